"""Play the points of a study that are still to do."""

from collections.abc import Callable, Mapping
from contextlib import closing

from .cluster import play_on_cluster
from .local import cores, play_locally
from .playing import play_point
from .study import Record, Study

_BAR = 20  # characters


def complete(
    study: Study,
    earlier: Mapping[int, Record],
    keep: Callable[[Record], None],
    report: Callable[[str], None],
    *,
    workers: int | None,
    scheduler: str | None,
) -> dict[int, Record]:
    """Every point's record. `keep` gets each new one as it comes."""
    points = study.points()
    # A crash may have been the machine's fault, so it is tried again.
    records = {n: each for n, each in earlier.items() if each["status"] != "crashed"}
    waiting = [point for point in points if point.number not in records]
    if not waiting:
        return records
    failed = sum(each["error"] is not None for each in records.values())

    def show() -> None:
        bar = "#" * (_BAR * len(records) // len(points))
        failures = f", {failed:,} failed" if failed else ""
        report(f"[{bar:.<{_BAR}}] {len(records):,} of {len(points):,} points{failures}")

    show()
    if scheduler is not None:
        answers = play_on_cluster(study, waiting, scheduler, report)
    elif workers == 0:
        answers = (play_point(point, study) for point in waiting)
    else:
        answers = play_locally(study, waiting, workers or cores())
    with closing(answers):
        for record in answers:
            keep(record)
            records[record["point"]] = record
            failed += record["error"] is not None
            show()
    return records
