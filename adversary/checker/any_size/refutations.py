"""The trees that show each obligation to have no counterexample."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from adversary.checker.any_size.lemmas import BIDS, names, parse_lemma
from adversary.checker.any_size.states import Clause, Option
from adversary.checker.any_size.steps import Model, obligations
from adversary.checker.findings import Finding
from adversary.checker.heuristics import heuristic_of
from adversary.checker.measures import WELFARES
from adversary.checker.proofs import MAX_DEPTH, MAX_NODE_LENGTH, check_witness, nodes_of, proof_finding
from adversary.checker.reading import Invalid, Lines, Unreadable, field, heartbeat, require

MAX_AGENTS, MAX_LEMMAS = 6, 200


NODE = re.compile(r"c [0-9]{1,5}|x( [0-9]{1,4}:[0-9]{1,200})+")


def cases(clause: Clause) -> Iterator[Option]:
    """``c k``: one case per option of clause k. Earlier options that are single facts fail in it."""
    failed: Option = ()
    for option in clause:
        yield failed + option
        if len(option) == 1:
            failed += (option[0].negated(),)


def require_contradiction(facts: Option, numbers: list[int]) -> None:
    """``x k:y ...``: y times fact k, summed, says ``sum(c * u) > 0`` with every c <= 0."""
    summed, strict = Counter[int](), False
    for k, multiplier in zip(numbers[::2], numbers[1::2]):
        require(k < len(facts), "the leaf uses a fact that does not hold here")
        strict = strict or (facts[k].strict and multiplier > 0)
        summed.update({unknown: multiplier * weight for unknown, weight in facts[k].terms})
    require(strict and max(summed.values(), default=0) <= 0, "the multipliers give no contradiction")


def refute(clauses: list[Clause], nodes: Iterator[str]) -> int:
    """Follow the nodes until every case is closed, and return their number."""
    stack: list[Option] = [()]
    count = 0
    while stack:
        heartbeat()
        facts, node, count = stack.pop(), next(nodes, None), count + 1
        if node is None:
            raise Invalid("the tree ends with cases open")
        require(len(node) < MAX_NODE_LENGTH and NODE.fullmatch(node), f"{node!r:.40} is no node")
        require(len(facts) + len(stack) < MAX_DEPTH, "the tree is too deep")
        numbers = list(map(int, node[1:].replace(":", " ").split()))
        if node[0] == "x":
            require_contradiction(facts, numbers)
        else:
            require(numbers[0] < len(clauses), "there is no such clause")
            stack += reversed([facts + case for case in cases(clauses[numbers[0]])])
    return count


def check_tree(tree: Iterable[Any], to_refute: Iterable[tuple[str, list[Clause]]]) -> int:
    nodes, count = nodes_of(tree), 0
    for name, clauses in to_refute:
        try:
            count += refute(clauses, nodes)
        except Invalid as error:
            raise Invalid(f"{name} is not proved: {error}") from None
    require(next(nodes, None) is None, "the tree goes on after the last obligation")
    return count


def check_proof(document: Any) -> Finding:
    version = field(document, "version", int, (2, 3))
    welfare = field(document, "welfare", str, WELFARES)
    heuristic, n = heuristic_of(document), field(document, "agents", int)
    covered = heuristic.turn == "unenvied" and 2 <= n <= MAX_AGENTS
    require(covered, "proofs do not cover this heuristic or size", Unreadable)
    # The steps leave no cycle. Between two agents, a cycle has both envied, so /lazy leaves none either.
    lazy_is_covered = n == 2 or not heuristic.lazy
    require(lazy_is_covered, "proofs for any number of goods cover /lazy for 2 agents only", Unreadable)
    texts = field(document, "lemmas", list)
    require(len(texts) <= MAX_LEMMAS, "the proof is past the limit of 200 lemmas", Unreadable)
    lemmas = list(map(parse_lemma, texts))
    require(version > 2 or not any(BIDS & names(x) for x in lemmas), "a bid needs version 3", Unreadable)
    upper, unchecked = check_witness(document, heuristic, None, {"lemmas"})
    to_refute = obligations(Model(heuristic, welfare, n, version), lemmas, upper)
    count = check_tree(field(document, "tree", list | Lines), to_refute)
    return proof_finding(document, "any number of", count, unchecked)
