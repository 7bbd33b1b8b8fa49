"""The apostrophe that keeps a name in a CSV file from being run by a spreadsheet, or misread by us."""

import re
from collections.abc import Sequence

from instances.formats import labels
from instances.formats.entries import is_word, starts_like_number
from instances.formats.table import Name

_STARTS = ("=", "+", "-", "@", "'", "#", "%", "//", "```")  # of a formula or a comment
# Characters that reading would change, and those that act on a terminal: controls, and overrides of direction.
_UNSAFE = re.compile(
    r"[\0-\x08\n-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufeff]|\\(?=u[0-9a-f]{4})"
)


def guarded(name: str, always: bool = False) -> str:
    unsafe = name != name.strip() or name.startswith(_STARTS) or _UNSAFE.search(name)
    if not (always or unsafe or labels.is_id(name) or not is_word(name) or starts_like_number(name)):
        return name
    closing = "'" if not name or name[-1].isspace() or name[-1] == "'" else ""
    return "'" + _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", name) + closing


def guarded_names(agents: Sequence[str], goods: Sequence[str]) -> tuple[list[str], list[str]]:
    """All are guarded, unless each is a plain word, or they are numbered as an instance's are by default."""
    sides = []
    for names, stem in ((agents, ""), (goods, "g")):
        axis = labels.Axis(names, not stem)
        default = all(re.fullmatch(f"{stem}[0-9]+", x) for x in names)
        misleading = labels.agent_signs(names) > 0 if stem else labels.agent_signs(names) < 0
        plain = not misleading and all(axis.meaning(name) == ("names", [name], ()) for name in names)
        sides.append([x if default else guarded(x, not plain) for x in names])
    return sides[0], sides[1]


def unguarded(cell: str) -> str:
    """The ``Name`` behind a guard, or else the cell as it is."""
    if not cell.startswith("'"):
        return cell
    return Name(re.sub(r"\\u([0-9a-f]{4})", lambda found: chr(int(found[1], 16)), cell[1:].removesuffix("'")))
