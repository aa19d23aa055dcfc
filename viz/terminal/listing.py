"""The list of built-in scenarios."""

from collections.abc import Iterable

from rich.console import Group
from rich.table import Table
from rich.text import Text

from ...scenarios.catalogue import Entry, by_topic
from .tables import text


def scenario_list(entries: Iterable[Entry]) -> Group:
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for place, (topic, own) in enumerate(by_topic(entries).items()):
        table.add_row(Text("\n" * (place > 0) + topic.upper(), "bold underline"))
        for entry in own:
            about = [text(entry.title)]
            if entry.description:
                about.append(text(" ".join(entry.description.split()), "dim"))
            table.add_row(text(entry.name, "bold"), Group(*about))
    return Group(table, Text("\nRun one with: wattbid run NAME"))
