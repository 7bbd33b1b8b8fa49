"""JSON documents, and the Python objects of the same shapes."""

import json
import re
from collections.abc import Mapping
from typing import Any

from instances.errors import InputError, quoted
from instances.formats.options import ReadOptions
from instances.formats.table import oriented
from instances.instance import Instance
from instances.limits import MAX_CELLS, MAX_NESTING, MAX_TABLE_GOODS

_UNMODELLED = (
    "agent_capacities",
    "item_capacities",
    "agent_entitlements",
    "item_weights",
    "agent_conflicts",
    "item_conflicts",
    "capacities",
    "multiplicities",
)
_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?')


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"duplicate name {quoted(key)} in one JSON object")
        result[key] = value
    return result


def parse_json(text: str) -> Any:
    """Parse JSON within the limits. Numbers stay text, so that none is rounded."""
    if text.count(",") + text.count("[") + text.count("{") > 2 * MAX_CELLS:
        raise InputError(f"the document is past the limit of {MAX_CELLS:,} utilities")
    depth = 0
    for bracket in re.finditer(r"[][{}]", _STRING.sub("", text)):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_NESTING:
            raise InputError(f"the document is past the limit of {MAX_NESTING} levels of nesting")
    try:
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: invalid JSON ({error.msg})") from None


def _refuse_unmodelled(document: Mapping[Any, Any]) -> None:
    for key in _UNMODELLED:
        value = document.get(key)
        entries = (
            value.values() if isinstance(value, Mapping) else value if isinstance(value, list) else [value]
        )
        if not value or (key in ("item_capacities", "multiplicities") and all(str(x) == "1" for x in entries)):
            continue
        raise InputError(
            f"{quoted(key)} is not modelled here: pass --valuations-only to use the valuations alone"
        )


def _matrix(values: Any, agents: Any, goods: Any, options: ReadOptions) -> Instance:
    if isinstance(values, Mapping):
        agents, values = list(values), list(values.values())
    if isinstance(values, list | tuple) and values and all(isinstance(row, Mapping) for row in values):
        goods = list(dict.fromkeys(good for row in values for good in row))
        if len(goods) * len(values) > MAX_CELLS:
            raise InputError(f"the instance is past the limit of {MAX_CELLS:,} utilities")
        values = [[row.get(good, 0) for good in goods] for row in values]
    return oriented(values, agents, goods, options)


def _table(table: Any, goods: Any, agent: int) -> Any:
    """A table written as ``{"a": 1, "a,b": 2, ...}``, as a list indexed by bit mask."""
    if not isinstance(table, Mapping):
        return table
    if not isinstance(goods, list) or len(goods) > MAX_TABLE_GOODS:
        raise InputError(f'tables keyed by bundle need a list "goods" of at most {MAX_TABLE_GOODS} names')
    names = [str(good) for good in goods]
    values: dict[int, Any] = {}
    for key, value in table.items():
        parts = {part.strip() for part in str(key).split(",")} - {""}
        if unknown := parts - set(names):
            raise InputError(f"table {agent}, bundle {quoted(key)}: there is no good {quoted(min(unknown))}")
        bundle = sum(1 << names.index(part) for part in parts)
        if bundle in values:
            raise InputError(f"table {agent} lists the bundle {quoted(key)} twice")
        values[bundle] = value
    values.setdefault(0, 0)
    for bundle in range(1 << len(names)):
        if bundle not in values:
            missing = ",".join(name for g, name in enumerate(names) if bundle >> g & 1)
            raise InputError(f"table {agent} has no value for the bundle {quoted(missing, 80)}")
    return [values[bundle] for bundle in range(1 << len(names))]


def document_instance(document: Any, options: ReadOptions) -> Instance:
    """An instance file, a certificate, a proof's witness, a fairpyx input, or a bare matrix or dict."""
    if not isinstance(document, Mapping):
        return _matrix(document, None, None, options)
    if document.get("format") == "ece-proof" and isinstance(document.get("witness"), Mapping):
        document = document["witness"]
    agents, goods = document.get("agents"), document.get("goods", document.get("items"))
    if "tables" in document:
        tables = document["tables"]
        if isinstance(tables, Mapping):
            agents, tables = list(tables), list(tables.values())
        if not isinstance(tables, list) or document.get("utility_class") == "additive":
            raise InputError('"tables" must hold a monotone or subadditive table per agent')
        rows = [_table(table, goods, agent) for agent, table in enumerate(tables, 1)]
        return Instance(rows, agents, goods, document.get("utility_class", "monotone"))
    key = next((key for key in ("utilities", "valuations") if key in document), None)
    if key is None:
        for name, row in document.items():
            if isinstance(row, str) or not hasattr(row, "__iter__"):
                raise InputError(
                    f'there is no "utilities" or "valuations", and {quoted(name)} is no row of values'
                )
        return _matrix(document, None, None, options)
    if not options.valuations_only:
        _refuse_unmodelled(document)
    names = (goods, agents) if options.transpose else (agents, goods)
    return _matrix(document[key], *names, options)


def frame_instance(frame: Any, options: ReadOptions) -> Instance:
    """A pandas DataFrame. Default labels 0, 1, ... are not names."""

    def names(labels: Any) -> list[Any] | None:
        return None if list(labels) == list(range(len(labels))) else list(labels)

    # Column by column, so that an integer column is not cast to float beside a float column.
    rows = [list(row) for row in zip(*(frame.iloc[:, k].to_numpy() for k in range(frame.shape[1])))]
    if options.empty:
        gaps = frame.isna().to_numpy()
        rows = [[0 if gap else x for x, gap in zip(*pair)] for pair in zip(rows, gaps)]
    return oriented(rows, names(frame.index), names(frame.columns), options)
