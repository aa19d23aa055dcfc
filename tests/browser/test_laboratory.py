"""The laboratory, in Chromium."""

import json
import re
import zipfile

import pytest
from harness import Visitor
from playwright.sync_api import expect

import wattbid
from wattbid.scenarios.catalogue import built_in

pytestmark = pytest.mark.xdist_group("browser")

# Shows every series' tooltip, and counts the images in them.
SHOW_TOOLTIPS = """() => {
  let images = 0;
  for (const element of document.querySelectorAll(".solara-echarts")) {
    const chart = requirejs(Object.keys(requirejs.s.contexts._.defined).find((name) =>
      name.includes("echarts"))).getInstanceByDom(element);
    chart.getOption().series.forEach((_, seriesIndex) => {
      chart.dispatchAction({ type: "showTip", seriesIndex, dataIndex: 0 });
      images += document.images.length;
    });
  }
  return images;
}"""


def cournot_price(demand, response=10):
    """Each firm sells where price - output / response equals its marginal cost."""
    firms = [
        (cost, 1 / (slope + 1 / response)) for cost, slope in [(10, 0.08), (18, 0.08), (25, 0.1)]
    ]
    return (demand + sum(c * k for c, k in firms)) / (response + sum(k for _, k in firms))


@pytest.mark.parametrize("entry", built_in(), ids=lambda entry: entry.name)
def test_every_scenario_opens_and_draws(visitor, entry):
    visitor.open(entry.name)
    expect(visitor.page.locator("h1")).to_be_in_viewport()
    expect(visitor.page.locator("h1")).to_have_text(entry.title)
    expect(visitor.price).to_have_text(re.compile(r"\d"))
    expect(visitor.page.locator(".message")).to_have_count(0)


def test_step_play_and_reset(visitor):
    visitor.open("cournot")
    start = visitor.price.inner_text()
    visitor.press("Step")
    visitor.wait_for_round(1)
    expect(visitor.price).not_to_have_text(start)
    expect(visitor.page.locator(".badge")).to_have_text("Learning")
    expect(visitor.page.locator(".regret")).to_have_text(re.compile(r"[1-9]"))
    visitor.press("Play")
    expect(visitor.page.locator(".round")).not_to_have_text("Round 1")
    visitor.press("Reset")
    visitor.wait_for_round(0)
    expect(visitor.price).to_have_text(start)


def test_an_agent_in_the_picture_shows_its_bid_profit_and_regret(visitor):
    visitor.open("cournot")
    visitor.run()
    visitor.page.locator(".picture .who", has_text="gas").click()
    output = (cournot_price(1000) - 18) / 0.18
    for words in ("gas", f"{output:.4g} MW", f"{0.14 * output**2:,.0f} $/h", "0.00 $/h"):
        expect(visitor.page.locator(".chosen-agent")).to_contain_text(words)


def test_a_slider_moves_the_equilibrium_and_the_pinned_run_stays(visitor):
    visitor.open("cournot")
    visitor.run()
    expect(visitor.price).to_have_text(f"{cournot_price(1000):.2f}")
    visitor.press("Pin this run")
    expect(visitor.page.locator(".timeline .pinned")).to_be_visible()
    visitor.page.locator("[data-parameter=demand] [type=range]").fill("1300")
    expect(visitor.price).to_have_text(f"{cournot_price(1300):.2f}")
    expect(visitor.page.locator(".timeline .pinned")).to_contain_text(f"{cournot_price(1000):.2f}")
    assert visitor.page.url.endswith("/?scenario=cournot&demand=1300")


def test_two_visitors_are_independent_and_a_link_carries_parameters(visitor, browser, address):
    visitor.open("cournot")
    start = visitor.price.inner_text()
    other = Visitor(browser, address, width=390)
    other.load("?scenario=cournot&demand=800")
    other.run()
    expect(other.price).to_have_text(f"{cournot_price(800):.2f}")
    expect(visitor.price).to_have_text(start)
    visitor.press("Step")
    visitor.wait_for_round(1)
    expect(other.page.locator(".badge")).to_have_text("Equilibrium")
    assert other.page.evaluate("document.querySelector('.lab').scrollWidth") <= 390
    assert other.strays == []
    other.context.close()


def test_downloads_hold_the_run(visitor, tmp_path):
    visitor.open("cournot")
    visitor.type("demand", "1200")
    expect(visitor.page.get_by_role("button", name="Restore")).to_be_visible()
    visitor.run()
    for button, name in [("Download results", "run.zip"), ("Download scenario", "run.toml")]:
        with visitor.page.expect_download() as download:
            visitor.press(button)
        download.value.save_as(tmp_path / name)
    with zipfile.ZipFile(tmp_path / "run.zip") as archive:
        summary = json.loads(archive.read("summary.json"))
        assert b"Merit order" in archive.read("report.html")
    assert summary["markets"]["real_time"]["price"] == pytest.approx(cournot_price(1200))
    assert wattbid.load(tmp_path / "run.toml").parameters["demand"].value == 1200


def test_bad_values_give_a_message_and_the_page_recovers(visitor):
    visitor.open("cournot")
    for text, cause in [("lots", "must be a number"), ("1e9", "must be at most 2000")]:
        visitor.type("demand", text)
        expect(visitor.page.get_by_role("alert")).to_contain_text(f"demand: {cause}")
    visitor.press("Restore")
    visitor.wait_for_round(0)
    expect(visitor.page.get_by_role("alert")).to_have_count(0)


def test_reset_ends_a_long_run(visitor):
    visitor.open("three_stage_combined")
    visitor.press("Run to equilibrium")
    expect(visitor.page.get_by_role("button", name="Pause")).to_be_visible()
    visitor.press("Reset")
    expect(visitor.page.get_by_role("button", name="Play")).to_be_enabled()
    visitor.wait_for_round(0)


def test_an_address_cannot_name_a_path(visitor, own_file):
    visitor.load(f"?scenario={own_file}")
    expect(visitor.page.get_by_role("alert")).to_contain_text("There is no scenario")


def test_the_users_file_opens_first_and_its_html_stays_text(visitor):
    page = visitor.page
    visitor.load()
    expect(page.locator("h1")).to_have_text("Mine <b>bold</b> {{ 6 * 7 }}")
    expect(page.locator(".control label")).to_have_text("<i>Load</i>")
    visitor.run()
    for tab in page.get_by_role("tab").all():
        visitor.show(tab)
        expect(page.locator(".solara-echarts:not(:has(canvas))")).to_have_count(0)
        assert page.evaluate(SHOW_TOOLTIPS) == 0
        expect(page.locator(".lab img, .lab .message")).to_have_count(0)
    assert page.evaluate("window.ran") is None
