"""Headless Chromium from PATH, and a plan to look at in it."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from support.command import LATE_WELD
from support.servers import program
from support.waiting import PATIENCE_SECONDS

_BOOTH = {"op": "add", "id": "booth", "type": "uses", "task": "paint", "resource": "booth 1"}
WELD_AND_PAINT = [*LATE_WELD[:3], _BOOTH]
LATE_START, LATER_DEADLINE = LATE_WELD[3:]


@contextmanager
def chromium():
    path = program("chromium")
    expect.set_options(timeout=PATIENCE_SECONDS * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


def task_row(page, name):
    """The first row of this task in the timeline."""
    return page.locator(".row.task").filter(has=page.get_by_text(name, exact=True)).first
