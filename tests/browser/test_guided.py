"""Lessons and seats, in Chromium."""

import pytest
from playwright.sync_api import expect

from wattbid.viz.lab import lesson_file

pytestmark = pytest.mark.xdist_group("browser")


def reading(page, label):
    return page.locator(".readings .box", has_text=label).locator("b")


def test_a_lesson_asks_then_explains_with_live_figures(visitor):
    page = visitor.page
    page.get_by_role("link", name="All scenarios").click()
    page.locator('.card[href="/?lesson=forward_contracts"]').click()
    expect(reading(page, "Spot price")).to_have_text("70.00")
    expect(page.locator("#lesson-value")).to_have_count(0)
    visitor.press("At 20 $/MWh, the marginal cost.")
    visitor.press("Go to 2")
    expect(page.locator(".verdict")).to_contain_text("Not quite. The answer at 2: At 40")
    page.locator(".panel canvas").first.wait_for()

    box = page.locator("#lesson-value")
    box.fill("99")
    box.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("must be at most 10")
    box.fill("3")
    box.press("Enter")  # Allaz and Vila's price is 20 + 100 / (1 + 3 * 3)
    expect(page.locator(".explanation")).to_contain_text("the spot price is 30.00")

    with page.expect_download() as download:
        page.get_by_role("link", name="Download this lesson").click()
    original = lesson_file.built_in()["forward_contracts"]
    assert lesson_file.read(download.value.path()).document == original.document
    page.get_by_role("link", name="Next lesson").click()
    expect(page.locator("h1")).to_have_text("The wind farm as newsvendor")
    expect(page.locator(".explanation")).to_have_count(0)


def test_a_seat_shows_the_profit_made_and_missed(visitor):
    page = visitor.page
    visitor.load()  # a monopolist: price = 50 - q / 10, and cost = 10 q + q * q / 20
    visitor.press("Take a seat")
    for text, message in [("lots", "must be a number"), ("-5", "must be at least 0")]:
        page.locator("#bid-0").fill(text)
        visitor.press("Bid")
        expect(page.get_by_role("alert")).to_contain_text(message)
    page.locator("#bid-0").fill("100")
    visitor.press("Bid")
    cells = ["1", "100.00", "40.00", "2,500", "166.67", "133.33"]
    expect(page.locator(".panel", has_text="History").locator("tbody td")).to_have_text(cells)
    visitor.press("Copy the best bid")
    visitor.press("Bid")
    expect(reading(page, "Profit missed")).to_have_text("0.00")
    expect(page.locator(".panel", has_text="History").locator("tbody tr")).to_have_count(2)
    assert page.evaluate("[window.ran, document.images.length]") == [None, 0]


def test_a_scenario_without_a_seat_says_why(visitor):
    visitor.open("two_periods")
    expect(visitor.page.locator(".side")).to_contain_text("No seat is open here")
    expect(visitor.page.get_by_role("button", name="Take a seat")).to_have_count(0)


def test_starting_again_stops_a_long_round(visitor):
    page = visitor.page
    visitor.open("demand_response_several")
    visitor.press("Take a seat")
    visitor.press("Bid")
    expect(page.locator(".steps")).to_have_attribute("data-busy", "yes")
    visitor.press("Start again")
    expect(page.locator(".steps")).to_have_attribute("data-busy", "no")
    expect(page.locator(".readings .box")).to_have_count(0)
