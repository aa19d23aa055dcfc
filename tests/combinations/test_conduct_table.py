"""The manual's table of conducts is the one that scenarios are checked against."""

from pathlib import Path

from wattbid.scenarios.parsing.conducts import CONDUCTS, NEEDS_AUCTION
from wattbid.scenarios.stages import MARKET_STAGES

PAGE = Path(__file__).resolve().parents[2] / "docs" / "combinations.md"


def cell(kind, market):
    conducts = [
        f"`{conduct}`" + "†" * (market in NEEDS_AUCTION.get(conduct, ()) and kind != "store")
        for conduct, markets in CONDUCTS[kind].items()
        if market in markets
    ]
    return ", ".join(conducts) or "none"


def test_the_table_lists_every_conduct_in_every_market():
    rows = [
        f"| `{market}` | {' | '.join(cell(kind, market) for kind in CONDUCTS)} |"
        for market in MARKET_STAGES
        if market != "contracts"
    ]
    section = PAGE.read_text(encoding="utf-8").split("\n## ")[1]
    assert [line for line in section.splitlines() if line.startswith("| `")] == rows
