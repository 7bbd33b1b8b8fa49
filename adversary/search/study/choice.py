"""Which study a search uses. The command line imports this, so it loads no database."""

import re
from dataclasses import dataclass
from typing import Any, Protocol

from instances.errors import InputError, quoted


class Topic(Protocol):
    """What a study is about. Only workers with the same JSON may join it."""

    @property
    def slug(self) -> str: ...
    @property
    def title(self) -> str: ...
    def to_json(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class StudyChoice:
    """Which study to use. Without a ``name`` it is named after the problem.

    ``numbered`` takes the next free number after that name, or with ``resume`` the last one taken.
    """

    name: str | None = None
    numbered: bool = False
    resume: bool = False

    def __post_init__(self) -> None:
        if self.name and re.search(r"[\0\ud800-\udfff]", self.name):
            raise InputError(f"the study's name {quoted(self.name)} is not text in UTF-8")

    @classmethod
    def of(cls, study: Any) -> "StudyChoice":
        return study if isinstance(study, StudyChoice) else cls(str(study) if study else None)


def study_name(choice: StudyChoice, problem: Topic, taken: set[str]) -> str:
    if choice.name:
        return choice.name
    count = next(k for k in range(len(taken) + 1) if f"{problem.slug}-{k + 1}" not in taken)
    if choice.resume and count and (choice.numbered or problem.slug not in taken):
        return f"{problem.slug}-{count}"
    if choice.numbered and not (choice.resume and problem.slug in taken):
        return f"{problem.slug}-{count + 1}"
    return problem.slug
