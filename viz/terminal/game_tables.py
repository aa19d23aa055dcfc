"""The report's sections on mixed strategies, trial and error, and several starts."""

from rich.console import RenderableType
from rich.text import Text

from ...studies.results.result import Result
from . import mixing
from .agent_tables import MOST_ROWS
from .tables import Column, Sheet, figures, text
from .verdicts import collusion_notes, starts_note


def strategy_section(result: Result) -> list[RenderableType]:
    if not (strategies := mixing.of_agents(result.summary)):
        return []
    pooled = ", pooled over the hours in which it mixes" * (result.summary["periods"] > 1)
    note = f"Quantiles of each agent's bids{pooled}; --out and --json give the probabilities."
    return [
        *_sheet(mixing.quantile_table(strategies, result.scenario.currency), words=1),
        Text(note, "dim"),
    ]


def learner_section(result: Result) -> list[RenderableType]:
    if not (notes := collusion_notes(result.summary)):
        return []
    bids = result.summary["trial_and_error"]["deviation"]["bids"]
    headings = ["Bids", "Before", "Forced", *(f"Day {n}" for n in range(2, 7))]
    rows = [[name, *figures(own[: len(headings) - 1])] for name, own in bids.items()]
    return [*_sheet((headings, rows)), text(" ".join(notes))]


def equilibrium_section(result: Result) -> list[RenderableType]:
    summary = result.summary
    if summary["starts"] == 1:
        return []
    found = summary["equilibria"]
    return [
        *(_sheet(mixing.equilibrium_table(found, result.scenario.currency)) if found else []),
        Text(starts_note(summary)),
    ]


def _sheet(cells: mixing.Cells, words: int = 0) -> list[RenderableType]:
    """The first `words` columns after the labels are set to the left."""
    (heading, *headings), rows = cells
    labels, *columns = zip(*rows[:MOST_ROWS], strict=True)
    sheet = Sheet(heading, [text(label) for label in labels])
    for place, (name, column) in enumerate(zip(headings, columns, strict=True)):
        safe = "\n".join(text(line).plain for line in name.rsplit("\n", 1))
        sheet.columns.append(Column(safe, column, left=place < words))
    more = Text(f"and {len(rows) - MOST_ROWS:,} more; --out and --json give them all.", "dim")
    return [sheet, more] if len(rows) > MOST_ROWS else [sheet]
