"""A headless browser that refuses every request to the outside, and a network with awkward places and names."""

import os
import shutil

import pytest
from playwright import sync_api

from pymoo_resnet import Circuit, Demand, Link, Network, Node

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")  # while Playwright runs, other tests could not start an event loop of their own
def tab():
    """One tab for all the tests, since a new one takes seconds to parse Plotly again."""
    path = os.environ.get("PYMOO_RESNET_BROWSER") or next(filter(None, map(shutil.which, BROWSERS)), None)
    with sync_api.sync_playwright() as playwright:
        if path is None and not os.path.exists(playwright.chromium.executable_path):
            pytest.skip("the reports are not tested in a browser: install Chromium, or set PYMOO_RESNET_BROWSER")
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser.new_page(offline=True)
        browser.close()


@pytest.fixture
def opened(tab, tmp_path):
    """A function that opens a report. The test fails if the page logs anything, or asks for anything."""
    path, complaints = tmp_path / "report.html", []
    listeners = {
        "console": lambda message: complaints.append(message.text),
        "pageerror": lambda error: complaints.append(error.stack),
        "request": lambda request: request.url == path.as_uri() or complaints.append(request.url),
    }

    def open_report(explorer):
        tab.set_viewport_size({"width": 1300, "height": 900})
        tab.goto(explorer.save(path).as_uri())
        tab.wait_for_selector("body[aria-busy=false]")
        return tab

    for event, listener in listeners.items():
        tab.on(event, listener)
    yield open_report
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert complaints == []


@pytest.fixture(scope="session")
def pacific():
    """A ring over the date line with two spurs, one of which has two circuits, and two risk groups."""
    places = {
        "東京": (139.7, 35.7),
        "</script><img src=//a>": (144.8, 13.4),
        "<b>Suva</b> &amp;": (178.4, -18.1),
        "$Honolulu^$": (-157.9, 21.3),
        "Seattle": (-122.3, 47.6),
        "Apia": (-171.8, -13.8),
        "Sapporo": (141.3, 43.1),
    }
    tokyo, guam, suva, honolulu, seattle, apia, sapporo = places
    links = [
        Link(tokyo, guam, risk_groups=["<i>trench"]),
        Link(guam, suva),
        Link(suva, honolulu, risk_groups=["<i>trench"]),
        Link(honolulu, seattle),
        Link(seattle, tokyo),
        Link(suva, apia, risk_groups=["reef"]),
        Link(tokyo, sapporo, circuits=[Circuit(risk_groups=["reef"]), Circuit()]),
    ]
    nodes = [Node(name, pos=place) for name, place in places.items()]
    return Network(nodes, links, [Demand(tokyo, apia)], name="</title>太平洋", coordinates="geographic")
