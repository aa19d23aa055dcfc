import pytest
import tomli_w

import wattbid


@pytest.fixture(scope="session")
def scenario(tmp_path_factory):
    """Writes tables to a scenario file, and returns its path."""

    def write(files=None, **tables):
        folder = tmp_path_factory.mktemp("scenario")
        text = tomli_w.dumps({"format": 1, "markets": {"real_time": {}}, **tables})
        for name, content in {"market.toml": text, **(files or {})}.items():
            (folder / name).write_text(content)
        return folder / "market.toml"

    return write


@pytest.fixture(scope="session")
def learnt():
    """Plays a model to its end."""

    def play(source, **parameters):
        model = wattbid.MarketModel(source, **parameters)
        while model.running:
            model.step()
        return model

    return play
