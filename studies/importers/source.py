"""One table of another program's files."""

from pathlib import Path

import numpy as np
import pandas as pd

from ...scenarios.errors import ScenarioError, quote, shorten
from ...scenarios.states import Array


class Source:
    """Copies of a data set differ in the letter case of their paths."""

    def __init__(self, root: Path, name: str, advice: str) -> None:
        """`advice` is given if the file is missing. With none, the table is then empty."""
        self.path = root / name
        try:
            path = root
            for part in name.split("/"):
                path = {p.name.lower(): p for p in path.iterdir()}[part.lower()]
            self.frame = pd.read_csv(path, dtype=str, keep_default_na=False)
        except (KeyError, FileNotFoundError, NotADirectoryError):
            if advice:
                raise self.fault("", f"no such file; {advice}") from None
            self.frame = pd.DataFrame()
        except (OSError, ValueError) as error:
            raise self.fault("", f"cannot be read: {shorten(str(error).strip(), 200)}") from None

    def fault(self, place: str, cause: str) -> ScenarioError:
        return ScenarioError(str(self.path), place, cause)

    def texts(self, column: str) -> pd.Series:
        if column not in self.frame:
            raise self.fault("", f"has no column {quote(column)}")
        return self.frame[column].fillna("")

    def numbers(self, column: str, optional: bool = False, infinite: bool = False) -> Array:
        """An `optional` one is NaN where it is missing."""
        texts = self.texts(column)
        values = np.asarray(pd.to_numeric(texts, errors="coerce"), dtype=float)
        bad = np.isnan(values) if infinite else ~np.isfinite(values)
        if optional:
            bad &= ~texts.str.lower().isin(["", "na", "nan"]).to_numpy()
        if bad.any():
            row = int(bad.argmax())
            place = f"row {texts.index[row] + 2}, column {quote(column)}"
            raise self.fault(place, f"must be a number, but is {quote(texts.iloc[row])}")
        return values
