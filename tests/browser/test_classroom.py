"""A whole game in Chromium, with the server killed in the middle of a round."""

import csv

from harness import Visitor, open_screens
from hosting import Host
from playwright.sync_api import expect

NAMES = ["<img src=x onerror=f()>", "Zoë", "Sleeper"]


def test_a_game_with_a_restart(browser, tmp_path):
    with Host(tmp_path / "game.sqlite") as host:
        teacher, *phones = visitors = [
            Visitor(browser, host.address, *size) for size in [(1280, 720), *[(375, 740)] * 3]
        ]
        projector, errors = open_screens(host, *visitors)
        for phone, name in zip(phones, NAMES, strict=True):
            phone.page.goto(f"{host.address}#{host.code}")
            phone.page.get_by_label("Your name").fill(name)
            phone.press("Join")
            expect(phone.page.locator("#firm")).to_contain_text(f"{name}, you run")
        expect(projector.locator("#names bdi")).to_have_text(NAMES)

        def bid(phone, plant, price):
            phone.page.get_by_label(plant).fill(str(price))
            phone.press("Submit bid")
            expect(phone.page.locator("#receipt")).to_contain_text("Bid accepted")

        teacher.press("Open round 1")
        bid(phones[0], "Alder nuclear", 400)
        bid(phones[1], "Birch coal", 27.5)
        host.kill()
        expect(phones[0].page.locator("#offline")).to_be_visible()
        host.start()
        phones[1].page.reload()
        expect(phones[1].page.get_by_label("Birch coal")).to_have_value("27.5")
        teacher.press("Close round 1")
        expect(phones[0].page.locator("#result")).to_contain_text("Alder nuclear400.00")
        expect(phones[2].page.locator("#result")).to_contain_text("Default bid")
        expect(projector.locator("#by-regret tr").last).to_contain_text(NAMES[0])
        expect(projector.locator("#levels")).to_contain_text("Equilibrium")

        teacher.page.get_by_label("Pricing rule").select_option("pay_as_bid")
        teacher.press("Open round 2")
        expect(phones[1].page.locator("#rule")).to_contain_text("its own offer")
        bid(phones[1], "Birch hydro", 14)
        teacher.press("Close round 2")
        # Only its 250 MW of hydro are offered above cost, by 10 $/MWh.
        expect(phones[1].page.locator("#result")).to_contain_text("Profit made2,500 $/h")
        expect(projector.locator("#merit-title")).to_have_text("Merit order in round 2")

        with teacher.page.expect_download() as download:
            teacher.press("Download CSV")
        with download.value.path().open(encoding="utf-8-sig") as file:
            played = {(row["pricing"], row["player"]) for row in csv.DictReader(file)}
        assert played == {(rule, name) for rule in ("uniform", "pay_as_bid") for name in NAMES}
        assert errors == []
        for visitor in visitors:
            assert visitor.strays == []
            visitor.context.close()
