import json

from playwright.sync_api import expect

from support.browser import task_row
from support.daemon import Daemon
from support.peer import Peer

NETWORK = "<b class=injected>{net} & 100%?"
TASK = '</script><script class=injected>alert("task")</script>'
MACHINE = "<img class=injected src=x onerror=alert(1)>"
CONSTRAINT = '"><svg class=injected onload=alert(2)>'
VALUE = "<!--<script class=injected>$script"
META = {"note": "</script><i class=injected>meta</i>"}
EVENTS = [
    {"op": "declare", "name": TASK, "kind": "task", "window": [0, 50], "duration": 20},
    {"op": "declare", "name": "__proto__", "kind": "choice", "values": [VALUE, "constructor"]},
    {"op": "add", "id": "uses", "type": "uses", "task": TASK, "resource": MACHINE},
    {
        "op": "add",
        "id": CONSTRAINT,
        "type": "domain",
        "var": f"{TASK}.start",
        "within": [40, None],
        "meta": META,
    },
]


def look_everywhere(page):
    expect(page.locator("nav bdi")).to_have_text(NETWORK)
    expect(page.locator("h1")).to_have_text(f"{TASK} will be late by at least 10")
    expect(page.locator(".row.lane bdi")).to_have_text(MACHINE)
    expect(page.locator(".choice bdi")).to_have_text(["__proto__", VALUE, "constructor"])
    expect(page.locator(".events")).to_contain_text(json.dumps(META, separators=(",", ":")))
    page.locator(".alert > button").click()
    expect(page.locator(".alert .reasons")).to_contain_text(CONSTRAINT)
    expect(page.locator(".repairs").first).to_contain_text(TASK)
    task_row(page, TASK).click()
    expect(page.locator(".variable .reasons").first).to_contain_text(CONSTRAINT)
    expect(page.locator(".injected")).to_have_count(0)
    page.locator(".brand").click()
    expect(page.locator(".networks h2")).to_have_text(NETWORK)
    expect(page.locator(".injected")).to_have_count(0)


def test_names_and_meta_stay_text_on_the_page(page, tmp_path):
    with Daemon(tmp_path) as daemon, Peer(daemon.broker) as peer:
        peer.send(NETWORK, *EVENTS)
        page.goto(daemon.http)
        look_everywhere(page)


def test_names_and_meta_stay_text_in_the_report(page, open_report):
    open_report([event | {"network": NETWORK} for event in EVENTS])
    look_everywhere(page)
