"""A whole course in Chromium, with every option on and the server killed in mid-round."""

import csv
import os

from harness import Visitor, open_screens
from hosting import Host
from playwright.sync_api import expect

NAMES = ["<img src=x onerror=f()>", "=Zoë"]
OPTIONS = {
    "Hours in a round": 2,
    "Timer": 2880,
    "Forecast error": 3,
    "Fixed cost": 2,
    "Carbon price": 20,
    "Opening balance": 100000,
    "Contract price": 45,
    "Rowan sells": 400,
    "Limit of the line": 300,
    "Demand in the North": 25,
}
CHECKED = ["Teams on", "I assign", "Publish past", "Alder is in", "Birch is in", "Cedar is in"]


def downloaded(visitor, button):
    with visitor.page.expect_download() as download:
        visitor.press(button)
    with download.value.path().open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def upload(visitor, text):
    file = {"name": "bid.csv", "mimeType": "text/csv", "buffer": text.encode()}
    visitor.page.locator("#upload").set_input_files(file)


def take_seat(visitor, host, key):
    visitor.page.goto(host.address)
    visitor.page.get_by_text("I have a seat key").click()
    visitor.page.get_by_label("Seat key").fill(key.lower())
    visitor.press("Take the seat")


def picture(name, *pages):
    """For a look at the pages, set WATTBID_PICTURES to a folder."""
    for place, page in enumerate(pages) if (folder := os.environ.get("WATTBID_PICTURES")) else ():
        page.screenshot(path=f"{folder}/{name}_{place}.png", full_page=True)


def test_a_course(browser, tmp_path):
    with Host(tmp_path / "course.sqlite", "portfolio_course") as host:
        teacher, first, second, mate = visitors = [
            Visitor(browser, host.address, *size) for size in [(1280, 720), *[(390, 740)] * 3]
        ]
        projector, errors = open_screens(host, *visitors)
        teacher.page.get_by_text("Options for a course").click()
        for label, value in OPTIONS.items():
            teacher.page.get_by_label(label).fill(str(value))
        teacher.press("Save options")
        expect(teacher.page.get_by_role("alert")).to_contain_text("one firm in each zone")
        for label in CHECKED:
            teacher.page.get_by_label(label).check()
        teacher.press("Save options")
        expect(teacher.page.locator("#saved")).to_contain_text("Saved")

        for phone, name, firm in zip((first, second), NAMES, ("Rowan", "Alder"), strict=True):
            phone.page.goto(f"{host.address}#{host.code}")
            phone.page.get_by_label("Your name").fill(name)
            phone.press("Join")
            expect(phone.page.locator("#firm")).to_contain_text("will give you a firm")
            teacher.page.get_by_label(f"Firm of {name}").select_option(f"{firm} (1)")
            expect(phone.page.locator("#firm")).to_contain_text(f"you run {firm}")
        take_seat(mate, host, first.page.locator("#seat-key").text_content())
        expect(mate.page.locator("#firm")).to_contain_text("you run Rowan")

        teacher.press("Open round 1")
        expect(first.page.locator("#clock")).to_contain_text("Closes")
        for fact in ("a forecast", "400 MW at 45", "1,980 $/h", "at 20 $/t", "up to 300 MW"):
            expect(first.page.locator("#facts")).to_contain_text(fact)
        first.press("Hour 2")
        first.page.get_by_label("Rowan gas").last.fill("77.5")
        first.press("Submit bid")
        expect(mate.page.get_by_label("Rowan gas").last).to_have_value("77.5")

        form = downloaded(second, "Download the form")
        assert [row["Alder coal"] for row in form] == ["50.0", "50.0"]  # 31, and 0.95 t at 20
        head = ",".join(form[0])
        upload(second, f"{head}\n1,9,50,55,101\n2,9,lots,55,101\n")
        expect(second.page.get_by_role("alert")).to_contain_text("Line 3, column 'Alder coal'")
        upload(second, f"{head}\n2,9,61.5,55,101\n1,400,50,55,101\n")
        expect(second.page.locator("#receipt")).to_contain_text("Bid accepted")
        expect(second.page.get_by_label("Alder nuclear").first).to_have_value("400")

        host.kill()
        host.start()
        teacher.page.on("dialog", lambda dialog: dialog.accept("0.01"))
        teacher.press("Change the timer")
        expect(second.page.locator("#result")).to_contain_text("Alder nuclear400.00")
        expect(second.page.locator("#result")).to_contain_text("the forecast")
        expect(mate.page.locator("#standing")).to_contain_text("Balance")
        expect(projector.locator("#merit-chart")).to_contain_text("South")
        projector.get_by_label("Hour").select_option("Hour 1")
        expect(projector.locator("#merit-note")).to_contain_text("withheld")

        # The second team loses its phone.
        teacher.page.get_by_role("button", name="New key").last.click()
        expect(second.page.locator("#join")).to_be_visible()
        take_seat(second, host, teacher.page.locator("#key b").inner_text())
        expect(second.page.locator("#result")).to_contain_text("round 1")

        teacher.page.get_by_label("Limit of the line").fill("")
        teacher.page.get_by_label("Carbon price").fill("60")
        teacher.press("Save options")
        expect(teacher.page.locator("#saved")).to_contain_text("Saved")
        teacher.press("Open round 2")
        expect(second.page.get_by_label("Alder coal").first).to_have_value("88")
        for part in ("#fleets", "#history", "#team"):
            first.page.locator(f"{part} summary").click()
        picture("open", first.page, teacher.page, projector)
        teacher.press("Close round 2")
        expect(projector.locator("#merit-title")).to_contain_text("round 2")
        picture("closed", second.page, projector)

        bids = downloaded(second, "Download everyone's past bids")
        assert "profit" not in bids[0] and {row["player"] for row in bids} == {NAMES[0], "'=Zoë"}
        kept = {(row["plant"], row["hour"]): row["bid"] for row in bids if row["round"] == "1"}
        assert (kept["Rowan gas", "2"], kept["Alder coal", "2"]) == ("77.5", "61.5")

        teacher.press("End the game")
        expect(projector.locator("#debrief bdi")).to_have_count(2)
        expect(projector.locator("#levels")).to_contain_text("in equilibrium")
        expect(first.page.locator("#debrief")).to_contain_text("better bids would have added")
        picture("ended", first.page, projector)
        assert errors == []
        for visitor in visitors:
            assert visitor.strays == []
            assert visitor.page.evaluate("document.body.scrollWidth <= innerWidth")
            visitor.context.close()
