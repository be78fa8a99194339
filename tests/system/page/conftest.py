import json

import pytest

from support.browser import chromium
from support.command import output_of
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
