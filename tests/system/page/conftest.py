import json
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from support.browser import chromium
from support.command import output_of
from support.daemon import Daemon
from support.peer import Peer
from support.waiting import PATIENCE_SECONDS


# No wider scope: while Playwright runs, its event loop would be in the way of asyncio tests.
@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """Fails the test if a script throws, a dialog opens or the page's security policy has to step in."""
    page = browser.new_page(viewport={"width": 1280, "height": 800}, color_scheme="light")
    page.set_default_timeout(PATIENCE_SECONDS * 1000)
    faults = []
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
    page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    yield page
    page.close()
    assert not faults


@pytest.fixture
def open_report(page, tmp_path):
    def open_report(events, *flags):
        source, report = tmp_path / "shift.jsonl", tmp_path / "shift.html"
        source.write_text("".join(json.dumps(event) + "\n" for event in events))
        output_of("replay", source, "--html", report, *flags)
        page.goto(report.as_uri())
        return report

    return open_report


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """A daemon that anyone may read, with its `peer`. Each test has networks of its own."""
    folder, env = tmp_path_factory.mktemp("plant"), {"ARCWATCH_HTTP_WRITE_TOKEN": "writes"}
    with Daemon(folder, env=env) as daemon, Peer(daemon.broker) as daemon.peer:
        yield daemon


@pytest.fixture
def open_live(page, plant):
    def open_live(network, *events, address=None):
        plant.peer.send(network, *events)
        plant.peer.results(network, len(events))
        page.goto(f"{address or plant.http}/#{urlencode({'network': network})}")
        expect(page.locator(".seq")).to_have_text(str(len(events)))

    return open_live
