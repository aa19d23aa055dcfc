"""Turn a model into the parts of a `Screen`: the badge, the timeline and the open tab's views."""

import logging
import re
from dataclasses import replace
from typing import Any

from ...scenarios.errors import ScenarioError
from ...studies.watch import Cancelled, Watch
from ..charts.catalogue import Choice, Picture, Table, View, views
from .controls import pickers
from .readings import badge, describe, stages
from .screen import Panel, Plain

_NUMBER = re.compile(r"[-+\u2212]?[\d,.]*(e[-+]?\d+)? ?%?")


class Display:
    """What a visitor has chosen to see of one scenario. Drawing returns changes to the screen."""

    def __init__(self) -> None:
        self.outdated = True  # the quick parts need drawing
        self._tab = ""
        self._picked: dict[str, int] = {}
        self._pinned: Plain | None = None
        self._earlier: Watch | None = None
        self._pictures: list[View] = []  # they show a regret, once it is known
        self._panels: dict[str, Panel] = {}
        self._slow: list[View] = []
        self._regret: float | None = None

    @property
    def unfinished(self) -> bool:
        return bool(self._slow) or self._regret is None

    def model_changed(self) -> None:
        self.outdated, self._regret = True, None

    def show(self, tab: str) -> None:
        self.outdated, self._tab = True, tab

    def pick(self, field: str, index: int) -> None:
        self.outdated, self._picked[field] = True, max(0, int(index))

    def pin(self, watch: Watch | None) -> None:
        self.outdated, self._pinned = True, watch.snapshot() if watch else None
        self._earlier = watch and watch.frozen()

    def draw_quick(self, watch: Watch) -> dict[str, Any]:
        """Everything but the slow views, which keep their last picture for now."""
        offered = pickers(watch, self._picked)
        choice: Plain = {each["field"]: each["index"] for each in offered}
        choice["agent"] = watch.choices.agents[choice["agent"]]
        found = views(watch, Choice(**choice), self._pinned, self._earlier)
        tabs = list(dict.fromkeys(view.group for view in found))
        tab = self._tab if self._tab in tabs else tabs[0]
        shown = [view for view in found if view.group == tab]
        self._panels = {v.key: self._waiting(v) if v.slow else draw(v) for v in shown}
        self._slow = [view for view in shown if view.slow]
        self._pictures = [view for view in shown if self._panels[view.key].picture]
        self.outdated = False
        return {
            "badge": badge(watch, self._regret),
            "running": watch.running,
            "stages": stages(watch, self._pinned),
            "pinned": describe(self._pinned, watch) if self._pinned else "",
            "tabs": tabs,
            "tab": tab,
            "pickers": [p for p in offered if any(p["field"] in view.needs for view in shown)],
            "panels": tuple(self._panels.values()),
        }

    def draw_slow(self, watch: Watch) -> dict[str, Any]:
        """The next slow view, or after them the regret."""
        if self._slow:
            view = self._slow.pop(0)
            self._panels[view.key] = draw(view)
            return {"panels": tuple(self._panels.values())}
        self._regret = watch.regret()
        self._panels |= {view.key: draw(view) for view in self._pictures}
        return {"badge": badge(watch, self._regret), "panels": tuple(self._panels.values())}

    def _waiting(self, view: View) -> Panel:
        last = self._panels.get(view.key)
        return replace(last, stale=True) if last else Panel(view.key, view.title, view.caption)


def draw(view: View) -> Panel:
    """A view that fails says so in its own place, and the run goes on."""
    panel = Panel(view.key, view.title, view.caption, stale=False)
    try:
        drawn = view.draw()
    except Cancelled:
        raise
    except ScenarioError as error:
        return replace(panel, problem=f"This view cannot be drawn: {error.cause}")
    except Exception:
        logging.getLogger(__name__).exception("The view %r failed", view.key)
        return replace(panel, problem="This view could not be drawn; the server's log says why.")
    if isinstance(drawn, Picture):
        return replace(panel, picture=drawn.content)
    if not isinstance(drawn, Table):
        return replace(panel, chart=drawn)
    numeric = [
        2 * sum(bool(_NUMBER.fullmatch(row[column])) for row in drawn.rows) > len(drawn.rows)
        for column in range(len(drawn.columns))
    ]
    return replace(panel, table={"columns": drawn.columns, "rows": drawn.rows, "numeric": numeric})
