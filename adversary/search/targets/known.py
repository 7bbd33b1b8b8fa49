"""The target that goes with each sort of subject."""

from adversary.evidence.problem import Problem
from adversary.search.targets.algorithm import AlgorithmTarget
from adversary.search.targets.function import FunctionTarget
from adversary.search.targets.keys import KeysTarget
from adversary.search.targets.notion import NotionTarget
from adversary.search.targets.target import Target
from solvers.rules.algorithms import Algorithm
from solvers.rules.notions import Notion


def target_of(problem: Problem) -> Target:
    if isinstance(problem.subject, Algorithm):
        return AlgorithmTarget(problem)
    if isinstance(problem.subject, Notion):
        return NotionTarget(problem)
    return FunctionTarget(problem) if problem.subject.function else KeysTarget(problem)
