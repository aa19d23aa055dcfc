"""The files that a visitor can take away."""

import base64
import io
import secrets
import tempfile
import threading
import zipfile
from pathlib import Path

from ...scenarios.saving import dumps
from ...studies.watch import Watch
from ..html.publishing import publish

_DRAWING = threading.Lock()  # Matplotlib's settings are shared by all visitors


def scenario_file(watch: Watch) -> dict[str, str]:
    return _offer(f"{watch.scenario.name}.toml", dumps(watch.scenario).encode())


def results_file(watch: Watch) -> dict[str, str]:
    """What `wattbid run --out` writes, zipped."""
    content = io.BytesIO()
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(content, "w") as archive:
        watch.result().save(folder)
        with _DRAWING:
            publish(Path(folder), lambda _: None)
        for path in sorted(Path(folder).glob("[!.]*")):
            archive.write(path, path.name, zipfile.ZIP_DEFLATED)
    return _offer(f"{watch.scenario.name}-results.zip", content.getvalue())


def _offer(name: str, content: bytes) -> dict[str, str]:
    # The key makes a second download of the same file a change that the page notices.
    return {"name": name, "base64": base64.b64encode(content).decode(), "key": secrets.token_hex(4)}
