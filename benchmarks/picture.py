"""Take the README's screenshot of a report, with Chromium: `python -m benchmarks.picture`."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from pymoo_resnet.cli import main

PICTURE = Path(__file__).parents[1] / "docs" / "report.png"
WIDTH = 1280

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        if status := main(["solve", "resilience", "sndlib/germany50", "--out", folder]):
            raise SystemExit(status)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": WIDTH, "height": 900}, offline=True)
        page.goto(Path(folder, "report.html").as_uri())
        page.wait_for_selector("body[aria-busy=false]")
        last = page.locator("#map-section").bounding_box()
        height = last["y"] + last["height"] + 8
        page.screenshot(path=PICTURE, full_page=True, clip={"x": 0, "y": 0, "width": WIDTH, "height": height})
