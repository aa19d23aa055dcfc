"""Start servers and Chromium, and use the page as a visitor does."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

PATIENCE = 40_000  # ms
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("WATTBID_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
        yield browser
        browser.close()


@contextmanager
def serving(*arguments):
    """Run `wattbid serve` on a free port, and yield its address."""
    command = [sys.executable, "-m", "wattbid", "serve", "--port=0", "--no-open", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+/", server.stdout.readline())[0]
        finally:
            server.kill()


class Visitor:
    """A browser profile of its own. Requests to any other server are blocked and recorded."""

    def __init__(self, browser, address, width=1440, height=900):
        self.address, self.strays = address, []
        self.context = browser.new_context(viewport={"width": width, "height": height})
        self.context.set_default_timeout(PATIENCE)
        self.context.route(re.compile(f"^(?!{re.escape(address)})"), self._block)
        self.page = self.context.new_page()
        self.page.on("websocket", self._check_socket)

    def _block(self, route):
        self.strays.append(route.request.url)
        route.abort()

    def _check_socket(self, socket):
        if not socket.url.startswith(self.address.replace("http", "ws", 1)):
            self.strays.append(socket.url)

    def load(self, query=""):
        self.page.goto(self.address + query)
        self.page.locator(".masthead").wait_for()

    def open(self, name):
        """Choose a scenario in the gallery, and wait for its first chart."""
        self.page.get_by_role("link", name="All scenarios").click()
        self.page.locator(f'.card[href="/?scenario={name}"]').click()
        self.wait_for_round(0)
        self.page.locator(".panel canvas").first.wait_for()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def type(self, parameter, text):
        box = self.page.locator(f"#parameter-{parameter}")
        box.fill(text)
        box.press("Enter")

    def wait_for_round(self, number):
        expect(self.page.locator(".round")).to_have_text(f"Round {number}")

    def run(self):
        self.press("Run to equilibrium")
        expect(self.page.locator(".badge")).to_have_text("Equilibrium")

    def show(self, tab):
        tab.click()
        expect(tab).to_have_attribute("aria-selected", "true")
        self.page.wait_for_timeout(300)  # the panels follow the tab
        expect(self.page.locator(".panel.stale")).to_have_count(0)

    @property
    def price(self):
        return self.page.locator(".timeline .price").last


def open_screens(host, teacher, *phones):
    """Open the teacher's page and the projector. Gives that, and a list of every page's errors."""
    projector, errors = teacher.context.new_page(), []
    for page in (projector, *(each.page for each in (teacher, *phones))):
        page.on("pageerror", lambda error: errors.append(error))
    projector.goto(f"{host.address}projector")
    teacher.page.goto(f"{host.address}teacher#{host.secret}")
    return projector, errors
