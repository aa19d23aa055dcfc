"""A panel on the page."""

# Solara has no `__all__`, so its public names look private.
# pyright: reportPrivateImportUsage=false

from collections.abc import Callable

import solara

from ..screen import Panel
from . import widgets


@solara.component
def Card(panel: Panel, pick: Callable[[str, int], None] | None = None) -> None:
    flags = {"stale": panel.stale, "wide": bool(panel.table or panel.picture)}
    with solara.Div(classes=["box", "panel", *(name for name, on in flags.items() if on)]):
        widgets.Text(tag="h2", text=panel.title)
        widgets.Text(tag="p", text=panel.caption, kind="hint")
        if panel.chart is not None:
            solara.FigureEcharts(panel.chart, attributes={"role": "img"}, responsive=True)
        elif panel.table is not None:
            widgets.Table(**panel.table)
        elif panel.picture is not None:
            widgets.MarketPicture(
                **panel.picture, event_choose=lambda index: pick and pick("agent", index)
            )
        elif panel.problem:
            widgets.Text(tag="p", text=panel.problem, kind="message")
        else:
            widgets.Text(tag="p", text="Working it out …", kind="waiting")
