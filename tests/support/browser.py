"""Headless Chromium from PATH, and a plan to look at in it."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from support.servers import program
from support.waiting import PATIENCE_SECONDS

WELD_AND_PAINT = [
    {"op": "declare", "name": "weld", "kind": "task", "window": [0, None], "duration": 30, "tracked": True},
    {"op": "declare", "name": "paint", "kind": "task", "window": [0, 60], "duration": 20, "tracked": True},
    {
        "op": "add",
        "id": "cool",
        "type": "distance",
        "from": "weld.end",
        "to": "paint.start",
        "within": [5, None],
    },
    {"op": "add", "id": "booth", "type": "uses", "task": "paint", "resource": "booth 1"},
]
LATE_START = {"op": "observe", "var": "weld.start", "value": 12}
LATER_DEADLINE = {"op": "relax", "id": "deadline:paint", "within": [None, 70]}


@contextmanager
def chromium():
    path = program("chromium")
    expect.set_options(timeout=PATIENCE_SECONDS * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


def task_row(page, name):
    """The first row of this task in the timeline."""
    return page.locator(".row.task").filter(has=page.get_by_text(name, exact=True)).first
