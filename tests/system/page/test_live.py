import re
import signal

import pytest
from playwright.sync_api import expect

from support.browser import LATE_START, LATER_DEADLINE, WELD_AND_PAINT, task_row
from support.daemon import Daemon
from support.peer import Peer
from support.servers import Mosquitto


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


@pytest.fixture
def daemon(tmp_path, broker):
    with Daemon(tmp_path, broker=broker.url) as daemon:
        yield daemon


@pytest.fixture
def peer(broker):
    with Peer(broker.url) as peer:
        yield peer


def test_an_alert_appears_with_its_conflict_and_repairs_and_clears(page, daemon, peer):
    requests = []
    page.on("request", requests.append)
    page.goto(daemon.http)
    expect(page.locator("h1")).to_have_text("No networks yet")
    peer.send("line", *WELD_AND_PAINT)
    expect(task_row(page, "paint")).to_have_attribute("aria-label", "paint: planned, 35 to 55, due 60")
    expect(page.locator("h1")).to_have_text("The plan can be met")

    peer.send("line", LATE_START)
    expect(page.locator("h1")).to_have_text("paint will be late by at least 7")
    (alert,) = peer.results("line", 5)[-1]["alerts"]
    expect(page.locator(".alert .message")).to_have_text(alert["message"])
    page.locator(".alert > button").click()
    expect(page.locator(".conflict .mark")).to_have_count(5)
    drawn = page.locator(".conflict .mark").evaluate_all("marks => marks.map(mark => mark.dataset.id)")
    assert drawn == alert["conflict"]
    expect(page.locator('.mark[data-id="cool"]')).to_be_visible()
    expect(page.locator(".row.involved bdi")).to_have_text(["weld", "paint"])
    repairs = daemon.get("/networks/line/repair?id=deadline:paint")["options"]
    assert repairs
    expect(page.locator(".repairs summary")).to_have_text([option["message"] for option in repairs])

    task_row(page, "paint").click()
    expect(page.locator(".variable")).to_contain_text("Why not start before 47")
    expect(page.locator(".variable")).to_contain_text("weld started at 12")

    peer.send("line", LATER_DEADLINE)
    expect(page.locator("h1")).to_have_text("The plan can be met")
    expect(page.locator(".alert, .mark")).to_have_count(0)
    expect(task_row(page, "paint")).to_have_attribute("aria-label", "paint: planned, 47 to 67, due 70")
    assert {(request.method, request.url.startswith(daemon.http)) for request in requests} == {("GET", True)}


def test_the_page_says_when_it_is_stale_and_catches_up_after_a_restart(page, daemon, peer):
    peer.send("line", *WELD_AND_PAINT)
    peer.results("line", 4)
    page.goto(daemon.http)
    expect(page.locator(".link")).to_have_text("Live")
    expect(page.locator(".seq")).to_have_text("4")

    daemon.kill()
    expect(page.locator(".link")).to_have_text("Stale")
    expect(page.get_by_role("alert")).to_contain_text("may be out of date")
    expect(task_row(page, "paint")).to_be_visible()
    peer.send("line", LATE_START)
    daemon.start()
    expect(page.locator("h1")).to_have_text("paint will be late by at least 7")
    expect(page.locator(".link")).to_have_text("Live")

    peer.send("line", LATER_DEADLINE)
    expect(page.locator("h1")).to_have_text("The plan can be met")


def test_a_frozen_daemon_or_a_lost_broker_is_not_shown_as_live(page, broker, daemon):
    page.goto(daemon.http)
    expect(page.locator(".link")).to_have_text("Live")
    daemon.process.send_signal(signal.SIGSTOP)
    expect(page.locator(".link")).to_have_text("Stale")
    broker.stop()
    daemon.process.send_signal(signal.SIGCONT)
    expect(page.locator(".link")).to_have_text("Not ready")
    expect(page.get_by_role("alert")).to_contain_text("broker")


def test_after_a_flood_the_page_shows_the_latest_state_and_networks_in_trouble_come_first(page, daemon, peer):
    peer.send("calm", *WELD_AND_PAINT)
    peer.send("rushed", *WELD_AND_PAINT)
    page.goto(f"{daemon.http}/#network=rushed")
    expect(page.locator(".seq")).to_have_text("4")
    peer.send("rushed", *({"op": "observe", "var": "weld.start", "value": start} for start in range(1, 601)))
    expect(page.locator(".seq")).to_have_text("604")
    expect(page.locator("h1")).to_have_text("paint will be late by at least 595")

    page.get_by_role("link", name="All 2").click()
    expect(page.locator(".networks h2")).to_have_text(["rushed", "calm"])
    expect(page.locator(".networks b")).to_have_text(["Cannot be met", "On plan"])


def test_a_daemon_with_a_token_shows_nothing_until_it_is_given(page, tmp_path):
    with Daemon(tmp_path, env={"ARCWATCH_HTTP_TOKEN": "open+sesame="}) as daemon, Peer(daemon.broker) as peer:
        peer.send("line", *WELD_AND_PAINT)
        page.goto(daemon.http)
        page.get_by_label("Token").fill("wr€ng")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_have_text("That token was refused.")
        page.get_by_label("Token").fill("open+sesame=")
        page.keyboard.press("Enter")
        expect(task_row(page, "paint")).to_be_visible()

        page.goto(f"{daemon.http}/#network=line&token=withdrawn")
        expect(page.get_by_role("alert")).to_have_text("That token was refused.")
        expect(page).to_have_title("arcwatch")
        assert not re.search("line|paint|Stale|out of date", page.locator("#app").inner_text())

        page.evaluate("sessionStorage.clear()")
        page.goto("about:blank")
        page.goto(f"{daemon.http}/#network=line&token=open+sesame=")
        expect(task_row(page, "paint")).to_be_visible()
        assert page.url == f"{daemon.http}/#network=line"
