"""A notion, such as EF1, as a subject: its outcomes are all complete allocations that have the property."""

from dataclasses import dataclass

AMONG = "among:"  # begins the name of one
ALL = "all"  # the notion that every complete allocation has


@dataclass(frozen=True)
class Notion:
    """``measure`` names the measure under which an outcome has the price 1, or is ``ALL``."""

    measure: str
    function = None
    has_rounds = ignores_worthless_goods = False
    leaves_choices = takes_any_size = ignores_agent_order = ignores_good_order = True

    @property
    def name(self) -> str:
        return AMONG + self.measure
