"""The how-to prints what it says, in a process of its own, since an added rule stays."""

import re
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).resolve().parents[2] / "docs" / "how-to" / "own-learner.md"


def test_the_how_to(tmp_path):
    found = re.findall(r"^```(\w+)\n(.*?)^```", PAGE.read_text("utf-8"), re.S | re.M)
    code, text, toml = (
        "".join(b for k, b in found if k == kind) for kind in ("python", "text", "toml")
    )
    (tmp_path / "monopoly.toml").write_text(toml)
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout == text, done.stderr
