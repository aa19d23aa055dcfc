"""The routes of the game. A secret travels in the Authorization header, never in an address."""

import asyncio
import io
import socket
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import segno
import uvicorn
from anyio import from_thread
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from ...studies.classroom import screens, sheets
from ...studies.classroom.game import LiveGame
from ...studies.classroom.refusals import Refusal, Stranger

MAX_BODY = 16_384  # bytes
_POLLED = ("/api/player", "/api/projector", "/api/teacher")
_HOLD = 3  # s, the longest that a poll waits for a round to clear
_HEADERS = [
    (
        "Content-Security-Policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("X-Content-Type-Options", "nosniff"),
    ("Referrer-Policy", "no-referrer"),
    ("Cache-Control", "no-store"),
]
_STATIC = Path(__file__).parent / "static"
_PAGES = {"phone.html": "/", "teacher.html": "/teacher", "projector.html": "/projector"}
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}

Count = Annotated[int, Field(ge=0, le=1_000_000)]


class Message(BaseModel):
    """What a page may send. Each route reads its own part."""

    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)
    code: str = ""
    name: str = ""
    round: Count = 0
    bid: list[float] = []
    pricing: str = ""
    player: Count = 0
    admitting: bool = True
    key: str = ""
    csv: str = ""
    market: Count = 1
    firm: str = ""
    minutes: float = 0
    ended: bool = True
    options: dict[str, Any] = {}


def application(game: LiveGame) -> Starlette:
    cleared = asyncio.Event()
    cleared.set()

    def route(path: str, act: Callable[[Request, Message], Any], method: str = "POST") -> Route:
        def guarded(request: Request, body: bytes) -> Response:
            if path.startswith("/api/teacher"):
                game.check_teacher(_secret(request))
            answer = act(request, Message.model_validate_json(body or b"{}"))
            return answer if isinstance(answer, Response) else JSONResponse(answer or {})

        async def endpoint(request: Request) -> Response:
            body = b""
            try:
                async for chunk in request.stream():
                    if len(body := body + chunk) > MAX_BODY:
                        return _error(413, "The request is too long.")
                if path in _POLLED:
                    with suppress(TimeoutError):
                        await asyncio.wait_for(cleared.wait(), _HOLD)
                return await run_in_threadpool(guarded, request, body)
            except (ValidationError, ClientDisconnect):
                return _error(400, "The request is not in the expected form.")
            except Refusal as refusal:
                return _error(403 if isinstance(refusal, Stranger) else 409, str(refusal))
            except sqlite3.Error as error:
                return _error(503, f"Not saved: the game's file cannot be written ({error}).")

        return Route(path, endpoint, methods=[method])

    def projector(request: Request, _: Message) -> dict[str, Any]:
        market, hour = (request.query_params.get(key, "")[:4] for key in ("market", "hour"))
        chosen = int(hour) if hour.isdecimal() else None
        return screens.projector(game, int(market) if market.isdecimal() else 1, chosen)

    def set_options(_: Request, message: Message) -> None:
        try:
            game.set_options(message.options)
        except ValidationError as error:
            first = error.errors()[0]
            name = str(first["loc"][0])[:40].replace("_", " ").capitalize()
            raise Refusal(f"{name}: {first['msg'].lower()}.") from None

    def new_key(_: Request, message: Message) -> dict[str, str]:
        with game.lock:
            return {"key": game.seats.new_key(message.player)}

    def qr_code(request: Request, _: Message) -> Response:
        image, address = io.BytesIO(), f"{str(request.base_url)[:300]}#{game.settings['code']}"
        segno.make_qr(address).save(image, kind="svg", light="#fff", omitsize=True)
        return Response(image.getvalue(), media_type="image/svg+xml")

    def close(_: Request, message: Message) -> None:
        """Polls wait meanwhile: the clearing has the processor, and they bring back its result."""
        from_thread.run_sync(cleared.clear)
        try:
            game.close(message.round)
        finally:
            from_thread.run_sync(cleared.set)

    def page(file: Path) -> Route:
        content, kind = file.read_bytes(), _TYPES[file.suffix]
        path = _PAGES.get(file.name, f"/{file.name}")
        return route(path, lambda *_: Response(content, media_type=kind), "GET")

    routes = [
        *(page(file) for file in _STATIC.iterdir() if file.suffix in _TYPES),
        route("/qr.svg", qr_code, "GET"),
        route("/api/projector", projector, "GET"),
        route("/api/join", lambda _, m: {"secret": game.join(m.code, m.name)}),
        route("/api/player", lambda r, _: screens.phone(game, _secret(r)), "GET"),
        route("/api/bid", lambda r, m: game.bid(_secret(r), m.round, m.bid)),
        route("/api/rejoin", lambda _, m: {"secret": game.rejoin(m.key)}),
        route("/api/upload", lambda r, m: sheets.upload(game, _secret(r), m.round, m.csv)),
        route("/api/form.csv", lambda r, _: _download(sheets.form(game, _secret(r))), "GET"),
        route("/api/bids.csv", lambda r, _: _download(sheets.past_bids(game, _secret(r))), "GET"),
        route("/api/teacher", lambda *_: screens.teacher(game), "GET"),
        route("/api/teacher/results.csv", lambda *_: _download(sheets.results(game)), "GET"),
        route("/api/teacher/options", set_options),
        route("/api/teacher/assign", lambda _, m: game.assign(m.player, m.market, m.firm)),
        route("/api/teacher/key", new_key),
        route("/api/teacher/timer", lambda _, m: game.set_timer(m.round, m.minutes)),
        route("/api/teacher/end", lambda _, m: game.end(m.ended)),
        route("/api/teacher/open", lambda _, m: game.open(m.round)),
        route("/api/teacher/close", close),
        route("/api/teacher/pricing", lambda _, m: game.set_pricing(m.pricing)),
        route("/api/teacher/admit", lambda _, m: game.admit(m.admitting)),
        route("/api/teacher/remove", lambda _, m: game.remove(m.player)),
    ]
    return Starlette(routes=routes)


def serve(game: LiveGame, listener: socket.socket) -> None:
    """Run until interrupted."""
    config = uvicorn.Config(
        application(game),
        log_level="warning",
        headers=_HEADERS,
        ws="none",
        timeout_graceful_shutdown=2,
    )
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _secret(request: Request) -> str:
    return request.headers.get("Authorization", "").removeprefix("Bearer ")


def _download(text: str) -> Response:
    # The mark tells spreadsheets that the names are in UTF-8.
    return Response(text.encode("utf-8-sig"), media_type="text/csv")


def _error(status: int, text: str) -> Response:
    return JSONResponse({"error": text}, status)
