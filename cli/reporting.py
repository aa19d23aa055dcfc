"""`wattbid report`, and the last step of `wattbid run --out`."""

from pathlib import Path
from typing import Annotated

import typer

from .output import note, refuse


def report(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="A folder that `run --out` wrote.")],
    period: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="The period of a network's map: its time, or its number."
        ),
    ] = None,
) -> None:
    """Draw report.html and the figures from saved results."""
    draw(folder, period)
    note(f"Report saved in {Path(folder, 'report.html')}")


def draw(folder: str, period: str | None = None) -> None:
    from ..studies.progress import Progress
    from ..studies.results.folder import OutputError
    from ..viz.html.publishing import publish

    try:
        with Progress() as progress:
            publish(Path(folder), progress.update, period)
    except OutputError as error:
        refuse(error)
    except Exception as error:  # whatever went wrong, the user must hear that the numbers are safe
        cause = f"{type(error).__name__}: {error}"
        refuse(f"cannot draw the report ({cause}); the results in {folder} are unharmed")
