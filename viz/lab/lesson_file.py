"""The keys of a lesson file, and reading one."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from ...scenarios import catalogue
from ...scenarios.errors import ScenarioError, entry_place, fault
from ...scenarios.loading import blaming, read_toml
from ...scenarios.schema import Number, Prose, Section, Term, validate_as

LIBRARY = Path(__file__).with_name("lessons")
BLANK = re.compile(r"\{(start:)?([^{}]+)\}")  # in an explanation, the place of a live figure

Text = Annotated[Prose, Field(min_length=1)]


class Control(Section):
    parameter: str
    start: Number
    end: Number


class Statement(Section):
    """What a figure does as a parameter goes from its start to its end."""

    moves: Literal["rises", "falls", "stays"] | None = None
    equals: Number | None = None  # at the end
    within: Number = 0.01


class Option(Statement):
    text: Text
    right: bool = False


class Prediction(Section):
    question: Text
    figure: str
    options: list[Option]


class Claim(Statement):
    figure: str
    control: Control | None = None  # these two are the lesson's by default
    scenario: str | None = None


class Document(Section):
    format: int
    title: Text
    description: Prose = ""
    scenario: str
    introduction: Text
    control: Control
    prediction: Prediction
    explanation: list[Text]
    seed: int = Field(default=0, ge=0)
    charts: list[str] = Field(default=[])
    settings: dict[str, Term] = Field(default={})
    readings: dict[str, str] = Field(default={})
    claims: list[Claim] = Field(default=[])


@dataclass(frozen=True)
class Lesson:
    path: Path
    document: Document

    def source(self, scenario: str) -> str | Path:
        """A built-in scenario, or a file relative to the lesson's."""
        is_file = scenario not in catalogue.paths() and scenario.lower().endswith(".toml")
        return self.path.parent / scenario if is_file else scenario


def built_in() -> dict[str, Lesson]:
    """By name, in the order of teaching, which the files' numbers give."""
    return {path.stem.partition("_")[2]: read(path) for path in sorted(LIBRARY.glob("*.toml"))}


def is_lesson(path: str) -> bool:
    """Whether a file has keys that only a lesson has."""
    try:
        keys = read_toml(Path(path))
    except ScenarioError:
        return False  # loading it as a scenario says what is wrong
    return "markets" not in keys and bool({"scenario", "prediction", "control"} & keys.keys())


def read(path: str | os.PathLike[str]) -> Lesson:
    with blaming(os.fspath(path)):
        document = validate_as(Document, read_toml(Path(path)))
        options = document.prediction.options
        if len(options) < 2 or sum(option.right for option in options) != 1:
            raise fault("prediction.options", "needs two or more, and one with right = true")
        for key, statements in (("prediction.options", options), ("claims", document.claims)):
            for index, each in enumerate(statements):
                if each.moves is None and each.equals is None:
                    raise fault(entry_place(key, index), "needs moves or equals")
                if each.within < 0:
                    raise fault(f"{entry_place(key, index)}.within", "must not be negative")
        if document.control.start == document.control.end:
            raise fault("control.end", "must differ from start")
    return Lesson(Path(path).absolute(), document)
