"""Opening a report in headless Chromium."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

CHROMIUM = os.environ.get("LOADSPEC_CHROMIUM") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
_EMPTY = """() => [...document.querySelectorAll('.chart')].filter(chart =>
    ![...chart.querySelectorAll('.cartesianlayer .trace path')].some(mark => {
        const box = mark.getBBox(); return box.width + box.height > 0;
    })).map(chart => 'empty chart: ' + chart.ariaLabel)"""


@contextmanager
def opened(file):
    """The page, and a list of what went wrong on it."""
    problems, address = [], file.resolve().as_uri()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"])
        page = browser.new_context(offline=True).new_page()
        page.on("console", lambda own: own.type == "error" and problems.append(f"console: {own.text}"))
        page.on("pageerror", lambda own: problems.append(f"script: {own}"))
        page.on("request", lambda own: own.url != address and problems.append(f"request: {own.url}"))
        page.goto(address)
        page.evaluate("() => new Promise(done => requestAnimationFrame(() => setTimeout(done, 200)))")
        problems += page.evaluate(_EMPTY)
        yield page, problems
        browser.close()
