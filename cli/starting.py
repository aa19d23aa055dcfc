"""The commands that write a scenario to start from."""

import shlex
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ..studies.text import printable
from .output import refuse, write


def new(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="The folder to make, or a .toml file.")
    ],
    source: Annotated[
        str,
        typer.Option("--from", metavar="SCENARIO", help="A built-in name or a TOML file to copy."),
    ] = "synthetic_week",
) -> None:
    """Write a scenario to edit, with its tables. Never overwrites."""
    from ..studies import starting

    _announce(name, lambda: starting.new(name, source))


def import_system(
    layout: Annotated[str, typer.Argument(metavar="LAYOUT", help="matpower, pypsa or rts-gmlc")],
    folder: Annotated[
        Path,
        typer.Argument(metavar="SOURCE", help="A .m case, a folder of CSV files, or RTS_Data."),
    ],
    out: Annotated[str, typer.Option(metavar="DIR", help="Write the scenario in this folder.")],
    network: Annotated[
        bool, typer.Option("--network", help="Keep the network of rts-gmlc, as the others do.")
    ] = False,
) -> None:
    """Turn a power system's own files into a scenario. Never overwrites."""
    if (layout := layout.lower()) not in ("matpower", "pypsa", "rts-gmlc"):
        refuse(f"the layouts that can be imported are matpower, pypsa and rts-gmlc, not {layout!r}")
    from ..studies.importers import matpower, pypsa, rts_gmlc

    importers = {"matpower": matpower.import_matpower, "pypsa": pypsa.import_pypsa}
    read, notes = importers.get(layout, partial(rts_gmlc.import_rts_gmlc, network=network)), []

    def make() -> list[Path]:
        paths, notes[:] = read(folder, Path(out))
        return paths

    _announce(out, make)
    write("".join(f"{printable(note)}\n" for note in notes))


def _announce(destination: str, make: Callable[[], list[Path]]) -> None:
    from ..scenarios.errors import ScenarioError
    from ..studies.results.folder import OutputError

    if not destination.strip():
        refuse("the folder needs a name; use . for this one")
    try:
        paths = [printable(str(path)) for path in make()]
    except (ScenarioError, OutputError) as error:
        refuse(error)
    write(f"Wrote {', '.join(paths)}\nRun it with: wattbid run {shlex.quote(paths[0])}\n")
