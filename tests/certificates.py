"""The schema of a certificate's JSON, and two ways to rewrite that JSON."""

import copy
import json
from pathlib import Path

import adversary
from adversary.checker.graphs import rotate
from solvers.rules.heuristics import as_heuristic

SCHEMA = json.loads((Path(adversary.__file__).parent / "certificate.schema.json").read_text())


def altered(document, path, value):
    result = place = copy.deepcopy(document)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    return result


def one_by_one(document):
    """The same claim in the earliest version that has its heuristic, with a column for each copy."""
    copies = [int(count) for count in document.get("copies", [1] * len(document["utilities"][0]))]
    unused = [list(range(sum(copies[:good]), sum(copies[: good + 1]))) for good in range(len(copies))]
    end = -1 if as_heuristic(document["heuristic"]).later.rule.last_good_first else 0
    trace, bundles = [], [[] for _ in document["utilities"]]
    for step in document["trace"]:
        for _ in range(step.get("count", 1)):
            trace.append({"agent": step["agent"], "good": unused[step["good"]].pop(end), "cycles": []})
            bundles[step["agent"]].append(trace[-1]["good"])
        trace[-1]["cycles"] = step["cycles"]
        for cycle in step["cycles"]:
            bundles = list(rotate(bundles, cycle))
    head = {key: document[key] for key in ("format", "heuristic", "welfare", "kind")}
    rows = [[x for x, count in zip(row, copies) for _ in range(count)] for row in document["utilities"]]
    claims = {"trace": trace, "allocation": bundles, "benchmark": bundles, "price": "1"}
    return head | {"version": 3 if "lazy" in document["heuristic"] else 1, "utilities": rows} | claims
