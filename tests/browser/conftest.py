import os
import shutil
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support.people import AT, PASSWORD
from tests.support.portal import Portal
from tests.support.services import need
from tests.support.stack import szboard

# The first has no windows of its own to draw, so it is the quickest.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 375, "height": 740}
# Set SCREENSHOTS to a folder to get a picture of every page that is inspected.
SCREENSHOTS = os.environ.get("SCREENSHOTS")
# Asked until it holds, since an open board may fetch a chart anew at any moment.
_IMAGES_FIT = """() => [...document.images].every(image => image.complete && image.naturalWidth
    && (!image.closest(".chart") || image.currentSrc.includes("narrow") == innerWidth < 500))"""
_SERIOUS_FINDINGS = """async () => (await axe.run({resultTypes: ["violations"]})).violations
    .filter(each => ["serious", "critical"].includes(each.impact))
    .map(each => [each.id, each.nodes[0].html])"""
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def chromium():
    path = need(next(filter(None, map(shutil.which, BROWSERS)), None), "Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


class Tab:
    """A browser window that notes every console error and dialog."""

    def __init__(self, context):
        self.page, self.errors = context.new_page(), []
        self.page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on(
            "dialog", lambda dialog: (self.errors.append(f"dialog: {dialog.message}"), dialog.dismiss())
        )

    def __getattr__(self, name):
        return getattr(self.page, name)

    def fill_in(self, **fields):
        for name, value in fields.items():
            self.page.locator(f"[name={name}]:visible").fill(value)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def follow(self, name):
        self.page.get_by_role("link", name=name).first.click()

    def choose_file(self, text, name="file.txt"):
        self.page.set_input_files(
            "[name=file]", {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
        )

    def shows(self, text):
        expect(self.page.locator("main")).to_contain_text(text)

    def was_refused(self, status):
        """The browser itself logs each refusal's status as an error."""
        assert len(self.errors) == 1 and f"status of {status}" in self.errors.pop()

    def sign_in(self, person):
        self.page.goto("/login")
        self.fill_in(email=person.email, password=PASSWORD)
        self.press("Sign in")

    def freeze_and_verify(self):
        """Gives what `szboard verify` says of the bundle."""
        self.goto(f"{AT}/organize/freeze")
        self.get_by_text("Close the challenge now").click()
        self.press("Close now")
        self.get_by_label("I have checked the blind board").check()
        self.press("Freeze edition 1")
        with self.expect_download() as bundle:
            self.follow("Download the bundle")
        return szboard("verify", bundle.value.path()).stdout

    def picture(self, name, **options):
        if SCREENSHOTS:
            self.page.screenshot(path=Path(SCREENSHOTS, f"{name}.png"), **options)

    def inspect(self, name):
        """On a light desktop and a dark phone: no serious axe finding, broken image or overflow."""
        self.page.wait_for_load_state()
        self.page.evaluate("for (const image of document.images) image.loading = 'eager'")
        self.page.evaluate(Axe().axe_script + ";0")
        for size, scheme in ((PHONE, "dark"), (DESKTOP, "light")):
            self.page.set_viewport_size(size)
            self.page.emulate_media(color_scheme=scheme)
            self.page.wait_for_function(_IMAGES_FIT)
            self.picture(f"{name}-{size['width']}", full_page=True)
            assert self.page.evaluate(_SERIOUS_FINDINGS) == [], name
            assert self.page.evaluate("document.documentElement.scrollWidth") <= size["width"], name


@pytest.fixture
def embedded(tmp_path, monkeypatch, snapshots):
    """Served from this process, so that the tests share the routes and the processes that draw charts."""
    monkeypatch.setattr("app.server.stop_lanes", lambda: None)
    with Portal(tmp_path / "site", run_jobs=True) as portal:
        yield portal


@pytest.fixture
def open_tab(chromium, embedded):
    tabs = []

    def opened(**options):
        context = chromium.new_context(
            base_url=embedded.address, timezone_id="Asia/Tokyo", locale="en-GB", **options
        )
        tabs.append(Tab(context))
        return tabs[-1]

    yield opened
    for tab in tabs:
        tab.context.close()
    assert [error for tab in tabs for error in tab.errors] == []
