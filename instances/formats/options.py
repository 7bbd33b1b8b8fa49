"""The choices that settle an ambiguous input."""

from dataclasses import dataclass

from instances.errors import require_choice


@dataclass(frozen=True)
class ReadOptions:
    """``None`` leaves a question to the file. If the file does not settle it, reading stops."""

    transpose: bool = False  # goods are in rows
    header: bool | None = None  # the first row holds names
    row_names: bool | None = None  # the first column holds names
    totals: str | None = None  # "drop" or "keep" a Total row or column
    empty: str | None = None  # "zero" reads an empty cell as 0
    decimal: str | None = None  # "point" or "comma"
    encoding: str | None = None
    sheet: str | None = None
    valuations_only: bool = False  # ignore capacities and multiplicities

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) is not None:
                require_choice(f"value of {name}", getattr(self, name), choices)


CHOICES = {"totals": ("drop", "keep"), "empty": ("zero",), "decimal": ("point", "comma")}
