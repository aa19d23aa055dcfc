"""Print results and errors."""

import sys
from contextlib import suppress
from typing import NoReturn

import typer
from rich.console import Console, RenderableType

from ..studies.text import printable

BAD_INPUT = 2


def show(report: RenderableType) -> None:
    console = Console()
    with console.capture() as capture:
        console.print(report)
    write("".join(f"{line.rstrip()}\n" for line in capture.get().splitlines()))


def write(text: str) -> None:
    """Write to standard output. A reader that has left, as `head` does, is no error."""
    try:
        print(text, end="", flush=True)
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            refuse(f"cannot write to standard output: {error.strerror}")


def note(message: str) -> None:
    with suppress(OSError):
        print(*map(printable, message.split("\n")), sep="\n", file=sys.stderr)


def refuse(cause: object) -> NoReturn:
    note(f"wattbid: {cause}")
    raise typer.Exit(BAD_INPUT)
