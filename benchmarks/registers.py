"""Measure large tables and a real register against their targets, and print a table.

    python benchmarks/registers.py

The German rows need ../shared. Exits with 1 if a target is missed. Needs a Unix.
"""

import io
import sys
import tempfile
import tomllib
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import tomli_w
from _measuring import SHARED, Targets, measure
from openpyxl import Workbook

LARGEST = ["RWE POWER AG", "VATTENFALL EUROPE AG", "UNIPER", "ENBW ENERGIE BADEN-WURTTEMBERG"]
HOURS = [datetime(2031, 1, 1) + timedelta(hours=n) for n in range(8760)]


def priced_by(folder, name, **series):
    markets, lses = {"real_time": {"price": "spot"}}, [{"name": "shop", "load": 1}]
    document = {"format": 1, "series": {"spot": {"file": name, **series}}}
    (path := folder / f"{name}.toml").write_text(
        tomli_w.dumps(document | {"markets": markets, "lses": lses})
    )
    return path


def long_file(folder):
    with (folder / "long.csv").open("w") as file:
        file.write("time,node_id,node,type,price,congestion,loss\n")
        for n, time in enumerate(HOURS):
            file.writelines(
                f"{time},{5000 + k},NODE {k:04},LOAD,{20 + (n * k) % 97 / 3:.2f},-1.25,0.31\n"
                for k in range(390)
            )
    return priced_by(folder, "long.csv", column="price", where={"node": "NODE 0123"})


def wide_file(folder):
    with (folder / "wide.csv").open("w") as file:
        file.write(",".join(["time", *(f"node{k}" for k in range(3570))]) + "\n")
        row = ",".join(f"{20 + k % 97 / 3:.2f}" for k in range(3570))
        file.writelines(f"{time},{row}\n" for time in HOURS)
    return priced_by(folder, "wide.csv", column="node1234")


def swollen_workbook(folder):
    book, small = Workbook(), io.BytesIO()
    book.active.append(["price"])
    book.save(small)
    old = zipfile.ZipFile(small)
    with zipfile.ZipFile(folder / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            start, found, end = old.read(name).partition(b"</sheetData>")
            with new.open(name, "w") as part:
                part.write(start)
                for _ in range(160 if found else 0):
                    part.write(b"<row><c><v>12</v></c></row>\n" * 100_000)
                part.write(found + end)
    return priced_by(folder, "big.xlsx", column="price")


def strategic_germany(folder):
    text = (SHARED / "scenarios/germany_2019.toml").read_text(encoding="utf-8")
    document = tomllib.loads(text.replace("../data", (SHARED / "data").as_posix()))
    fleet = document["generators"][0]
    document["generators"][:1] = [
        fleet | {"where": {"firm": LARGEST}, "bids": {"real_time": "price_offers"}},
        fleet | {"where": {"firm": {"not": LARGEST}}},
    ]
    (path := folder / "germany.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
    return path


def main():
    targets = Targets()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for what, write in (("rows", long_file), ("columns", wide_file)):
            path = write(folder)
            size = path.with_suffix("").stat().st_size / 1e6
            targets.add(
                f"One node from {size:.0f} MB, with nodes in {what}", measure("run", path), 10, 600
            )
        refused = measure("run", swollen_workbook(folder), status=2)
        targets.add("Refusing a workbook that unpacks to 450 MB", refused, 5)
        if SHARED.is_dir():
            saved = ["--out", folder / "out", "--no-report"]
            plain = measure("run", SHARED / "scenarios/germany_2019.toml", *saved, repeats=3)
            targets.add("Germany 2019, saved without its report", plain, 5, 400)
            offers = measure("run", strategic_germany(folder), *saved)
            targets.add("The same with four firms bidding `price_offers`", offers, 60)
    return targets.missed


if __name__ == "__main__":
    sys.exit(main())
