"""A sweep's records as one table, a row a point."""

from collections.abc import Mapping

import pandas as pd

from ..text import spreadsheet_text
from .study import VERSION, Record, Study

_WORDS = ("status", "error", "warnings", "check")


def tidy(study: Study, records: Mapping[int, Record]) -> pd.DataFrame:
    """The parameters come first, in the study's order, and the version last."""
    points = study.points()
    rows = []
    for point in points:
        record = records[point.number]
        words = {"status": record["status"], "error": record["error"], "warnings": None}
        rows.append({"seed": point.seed} | words | record["figures"])
    frame = pd.DataFrame(rows)
    types = {"seed": frame["seed"].dtype, "rounds": "Int64", "runaway": "boolean"}
    types |= dict.fromkeys(_WORDS, object)
    frame = frame.astype({name: types.get(name, float) for name in frame.columns}).copy()
    for place, name in enumerate(study.over):
        column = f"parameter:{name}" if name in frame else name
        frame.insert(place, column, [point.parameters[name] for point in points])
    versions = pd.Series([records[point.number]["wattbid"] for point in points], dtype=object)
    return pd.concat([frame, versions.rename(VERSION)], axis=1)


def to_csv(frame: pd.DataFrame) -> bytes:
    safe = frame.rename(columns=spreadsheet_text)
    for column in safe.select_dtypes(exclude=["number", "bool"]).columns:
        safe[column] = safe[column].map(spreadsheet_text, na_action="ignore")
    return safe.to_csv(index=False, lineterminator="\r\n").encode(errors="replace")
