"""The manual's examples run, and print what it says that they print."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    found = re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    assert found
    return found


def report(arguments):
    command = [sys.executable, "-m", "wattbid", *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("duopoly.toml").write_text(blocks("docs/tutorial.md", "toml")[0])


def test_the_tutorials_python(capsys):
    names = {}
    pairs = zip(*(blocks("docs/tutorial.md", each) for each in ("python", "text")), strict=True)
    for code, output in pairs:
        exec(code, names)
        assert capsys.readouterr().out == output


def test_the_mesa_examples(capsys):
    page, names = "docs/how-to/mesa.md", {}
    Path("random_start.toml").write_text(blocks(page, "toml")[0])
    # The last is the page for SolaraViz, which a browser test opens.
    for code, output in zip(blocks(page, "python")[:-1], blocks(page, "text"), strict=True):
        exec(code, names)
        assert capsys.readouterr().out == output


def test_the_tutorials_commands():
    lines = blocks("docs/tutorial.md", "sh")[0].splitlines()
    truthful, cournot = (report(shlex.split(line)[1:]) for line in lines)
    assert re.search(r"Real-time +20.00 +900.00", truthful)
    assert re.search(r"Real-time +50.00 +600.00", cournot)
    assert Path("results/summary.json").is_file()


def test_the_readmes_report_is_real():
    shown = blocks("README.md", "text")[0].splitlines()
    assert set(shown) <= {line.rstrip() for line in report(["run", "cournot"]).splitlines()}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    for file, anchor in links:
        target = page.parent / (file or page.name)
        if file.endswith("/"):
            assert any(target.glob("*.md"))
            continue
        if file.endswith((".png", ".ipynb")):
            assert target.is_file()
            continue
        text = target.read_text(encoding="utf-8")
        headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
        assert not anchor or anchor in [each.lower().replace(" ", "-") for each in headings]
