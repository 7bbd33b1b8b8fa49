import multiprocessing
import time
from concurrent.futures import BrokenExecutor

import pytest

from solvers.runtime import budget
from solvers.runtime.workers import WorkerPool, pool

LARGE = 1 << 24  # bytes, so that a worker is mostly in the middle of sending its result


@pytest.mark.slow
def test_a_pool_ends_while_results_are_on_their_way():
    for _ in range(5):
        with pool(2) as workers:
            futures = [workers.submit(bytes, LARGE) for _ in range(8)]
            assert len(futures[0].result()) == LARGE
        assert not multiprocessing.active_children()


def test_a_worker_killed_while_it_sends_breaks_the_pool_at_once():
    for delay in (0.01, 0.02, 0.03, 0.04):
        with pool(2) as workers:
            futures = [workers.submit(bytes, LARGE) for _ in range(40)]
            time.sleep(delay)
            multiprocessing.active_children()[0].kill()
            with pytest.raises(BrokenExecutor):
                futures[-1].result(60)


def test_a_pool_leaves_the_children_of_its_caller_alone():
    with pool(2) as workers:
        (child := multiprocessing.Process(target=time.sleep, args=(1000,), daemon=True)).start()
        assert workers.call(abs, -1) == 1
    assert multiprocessing.active_children() == [child]
    child.kill()
    child.join()


def test_a_pool_outlasts_a_child_of_its_caller(monkeypatch):
    """Even one that starts among the workers, as another thread's may."""
    children, hire = [], WorkerPool.hire

    def hire_beside_a_child(self):
        hire(self)
        children.append(multiprocessing.Process(target=int))
        children[-1].start()

    monkeypatch.setattr(WorkerPool, "hire", hire_beside_a_child)
    with pool(2) as workers:
        for child in children:
            child.join()
        assert list(workers.map(abs, range(-4, 0))) == [4, 3, 2, 1]


def test_a_job_runs_under_the_budget_of_its_submitter():
    def until_spent():
        while not budget.spent():
            time.sleep(0.001)
        return "spent"

    with pool(1, inheriting=[until_spent]) as workers:
        with budget.limit(7) as mine:
            assert workers.call(budget.seconds_left) == 7
            future = workers.submit(until_spent)
            mine.end()
        assert future.result() == "spent" and not workers.call(budget.spent)
