import pytest
import tomli_w

import wattbid


@pytest.fixture
def load(tmp_path):
    """Loads a scenario from its document and its tables."""

    def write_and_load(document, tables=(), **parameters):
        for name, text in dict(tables).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        text = document if isinstance(document, str) else tomli_w.dumps({"format": 1} | document)
        (tmp_path / "grid.toml").write_text(text, encoding="utf-8")
        return wattbid.load(tmp_path / "grid.toml", **parameters)

    return write_and_load
