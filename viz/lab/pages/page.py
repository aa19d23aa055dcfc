"""The page: the gallery, or the scenario, lesson or seat that the address names."""

# Solara has no `__all__`, so its public names look private.
# pyright: reportPrivateImportUsage=false

from dataclasses import asdict
from pathlib import Path

import solara

from ....scenarios.catalogue import by_topic
from ....scenarios.errors import quote, suggest
from .. import server
from ..screen import Screen
from ..session import Session
from ..shelf import GALLERY, Address
from . import widgets
from .card import Card
from .guided import LessonPage, SeatPage

STYLE = Path(__file__).with_name("style.css").read_text(encoding="utf-8")


@solara.component
def Layout(children: list[solara.Element]) -> solara.Element:
    """In place of Solara's own, which adds a toolbar."""
    return solara.Div(children=children)


@solara.component
def Page() -> None:
    router = solara.use_router()
    address = server.shelf.address(router.search or "")
    screen, set_screen = solara.use_state(Screen())
    session = solara.use_memo(lambda: Session(server.shelf, set_screen), [])
    solara.use_effect(session.start, [])
    watched = address if address and address.kind == "scenario" else None
    solara.use_effect(lambda: session.open(watched), [str(watched)])
    lessons = server.shelf.lessons

    with solara.Div(classes=["lab"]):
        solara.Style(STYLE)
        widgets.Masthead(gallery=GALLERY, event_visit=router.push)
        if address is None:
            topics = [
                {
                    "name": name,
                    "cards": [asdict(e) | {"address": str(Address(e.name))} for e in own],
                }
                for name, own in by_topic(server.shelf.entries).items()
            ]
            guides = [
                lesson.document.model_dump(include={"title", "description"})
                | {"address": str(Address(name, kind="lesson"))}
                for name, lesson in lessons.items()
            ]
            widgets.Gallery(topics=topics, lessons=guides, event_visit=router.push)
        elif watched:
            Bench(session, screen, address)
        elif address.kind == "seat":
            SeatPage(address).key(str(address))
        elif address.name in lessons:
            LessonPage(address.name, lessons[address.name]).key(str(address))
        else:
            error = f"There is no lesson {quote(address.name)}{suggest(address.name, lessons)}"
            with solara.Div(classes=["bench"]):
                widgets.Heading(title="", description="", error=error)


@solara.component
def Bench(session: Session, screen: Screen, address: Address) -> None:
    with solara.Div(classes=["bench"]):
        widgets.Heading(title=screen.title, description=screen.description, error=screen.error)
        if screen.title:
            Side(session, screen, address)
            Stage(session, screen)


@solara.component
def Side(session: Session, screen: Screen, address: Address) -> None:
    router = solara.use_router()

    def adjust(change: list[str]) -> None:
        known = {control["name"] for control in screen.controls}
        settings = {**address.settings, change[0]: change[1].strip()}
        router.push(str(Address(address.name, {k: v for k, v in settings.items() if k in known})))

    with solara.Div(classes=["side"]):
        widgets.Parameters(
            controls=screen.controls,
            changed=bool(address.settings),
            event_adjust=adjust,
            event_restore=lambda _: router.push(str(Address(address.name))),
        )
        widgets.Invitation(
            address=str(Address(address.name, address.settings, "seat")),
            refusal=screen.no_seat,
            event_visit=router.push,
        )
        widgets.Keep(
            ready=screen.badge is not None,
            finished=screen.badge is not None and not screen.running,
            pinned=screen.pinned,
            download=screen.download,
            event_command=session.command,
        )


@solara.component
def Stage(session: Session, screen: Screen) -> None:
    with solara.Div(classes=["stage", *["moving"] * screen.moving]):
        widgets.Transport(
            can_step=screen.running,
            moving=screen.moving,
            busy=screen.busy,
            badge=screen.badge,
            event_command=session.command,
        )
        widgets.Timeline(stages=screen.stages)
        widgets.Tabs(
            tabs=screen.tabs,
            tab=screen.tab,
            pickers=screen.pickers,
            event_show=session.show,
            event_pick=lambda picked: session.pick(*picked),
        )
        with solara.Div(classes=["panels"]):
            for panel in screen.panels:
                Card(panel, session.pick).key(panel.key)
