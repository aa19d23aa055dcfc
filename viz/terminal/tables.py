"""Terminal tables that never cut a number short, and never read a name as markup."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.table import Table
from rich.text import Text

from ...studies.text import printable

GAP = 2  # between columns
WIDEST_LABEL = 34  # longer ones wrap
MISSING = "-"


def text(words: str, style: str = "") -> Text:
    return Text(printable(words), style=style)


def spoken(key: str) -> str:
    """A summary's key as words: "day_ahead" is "Day-ahead"."""
    key = key.replace("day_ahead", "day-ahead").replace("real_time", "real-time")
    return key.replace("_", " ").capitalize()


def decimals(values: Sequence[float | None], digits: int = 5, most: int = 4) -> int:
    """How many decimals show `digits` digits of the largest value."""
    largest = max((abs(value) for value in values if value is not None), default=0.0)
    if largest < 0.5 * 10**-most:
        return 0
    magnitude = int(f"{largest:.{digits - 1}e}".partition("e")[2])  # after rounding
    return min(max(digits - 1 - magnitude, 0), most)


def figures(values: Sequence[float | None]) -> list[str]:
    """A column of numbers, all with the same decimals."""
    places = decimals(values)
    return [fixed(value, places) for value in values]


def fixed(value: float | None, places: int) -> str:
    if value is None or math.isnan(value):
        return MISSING
    return f"{value:z,.{places}f}" if abs(value) < 1e12 else f"{value:.4e}"


@dataclass
class Column:
    heading: str  # may have a second line, for the unit
    cells: Sequence[str | Text]
    left: bool = False

    @property
    def width(self) -> int:
        return max(cell_len(str(line)) for line in (*self.heading.split("\n"), *self.cells))


@dataclass
class Sheet:
    """A table of labelled rows. Columns that do not fit go on in another table below."""

    heading: str
    labels: Sequence[Text]
    columns: list[Column] = field(default_factory=list)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        natural = min(Column(self.heading, self.labels).width, WIDEST_LABEL)
        spare = options.max_width - sum(column.width + GAP for column in self.columns)
        # Wrap long labels sooner than split the table, but only so far.
        width = min(natural, max(spare, options.max_width // 4))
        for place, columns in enumerate(self._parts(options.max_width - width)):
            if place:
                yield Text()
            table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
            table.pad_edge = False
            table.add_column(Text(self.heading), width=width, overflow="fold")
            for column in columns:
                justify = "left" if column.left else "right"
                table.add_column(Text(column.heading), justify=justify, overflow="fold")
            for label, *cells in zip(self.labels, *(c.cells for c in columns), strict=True):
                table.add_row(label, *(text(c) if isinstance(c, str) else c for c in cells))
            yield table

    def _parts(self, room: int) -> Iterator[list[Column]]:
        part: list[Column] = []
        for column in self.columns:
            if part and sum(c.width + GAP for c in (*part, column)) > room:
                yield part
                part = []
            part.append(column)
        yield part
