"""JSON, YAML and TOML as lists and dictionaries. Numbers stay text, so that none is rounded."""

import json
import re
import tomllib
from collections.abc import Sequence
from typing import Any

from instances.errors import InputError, quoted
from instances.formats.table import require_few
from instances.limits import MAX_DIGITS, MAX_NESTING

_STRING = re.compile(r'"[^"\\]*+(?>(?:\\.[^"\\]*+)*)"?')
_LONG_INTEGER = re.compile(rf"(?<![\w.])\d\w{{{MAX_DIGITS}}}")


class NotJson(InputError):
    pass


def unique(pairs: Sequence[tuple[Any, Any]]) -> dict[Any, Any]:
    result: dict[Any, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"duplicate name {quoted(key)} in one dictionary")
        result[key] = value
    return result


def _require_shallow(text: str) -> None:
    require_few((text.count(",") + text.count("[") + text.count("{")) // 2)
    depth = 0
    for bracket in re.finditer(r"[][{}]", _STRING.sub("", text)):
        if (depth := depth + (1 if bracket[0] in "[{" else -1)) > MAX_NESTING:
            raise InputError(f"the document is past the limit of {MAX_NESTING} levels of nesting")


def parse_json(text: str) -> Any:
    _require_shallow(text)
    try:
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise NotJson(f"line {error.lineno}, column {error.colno}: invalid JSON ({error.msg})") from None


def parse_settings(text: str, is_toml: bool) -> Any:
    """TOML, or YAML without aliases and tags."""
    import yaml

    def built(node: yaml.Node, depth: int) -> Any:
        if id(node) in seen or depth > MAX_NESTING or not node.tag.startswith("tag:yaml.org"):
            raise InputError(f"line {node.start_mark.line + 1}: aliases, tags and deep nesting are not read")
        seen.add(id(node))
        if isinstance(node, yaml.MappingNode):
            return unique([(str(built(key, depth + 1)), built(value, depth + 1)) for key, value in node.value])
        return node.value if isinstance(node, yaml.ScalarNode) else [built(x, depth + 1) for x in node.value]

    seen: set[int] = set()
    _require_shallow(text)
    if is_toml and (number := _LONG_INTEGER.search(text)):
        line = text.count("\n", 0, number.start()) + 1
        raise InputError(f"line {line}: {quoted(number[0])} is past the limit of {MAX_DIGITS} digits")
    loader = None
    try:
        if is_toml:
            return tomllib.loads(text, parse_float=lambda written: written.replace("_", ""))
        root = (loader := yaml.BaseLoader(text)).get_single_node()
    except Exception as error:  # both parsers pass on what Python's own conversions raise
        place, cause = f"line {loader.line + 1}: " if loader else "", " ".join(str(error).split())[:200]
        raise InputError(f"{place}invalid {'TOML' if is_toml else 'YAML'}: {cause}") from None
    return root and built(root, 0)
