"""Forecasts and warnings on the page, and what the timeline shows of the shop."""

import csv
import json
import re
from datetime import datetime

import pytest
from playwright.sync_api import expect

from support.browser import task_row
from support.command import output_of
from support.driver import batch, calendar, configure, downtime, observe, progress, read_stream, tick
from support.forecasts import FORECAST, after, exact, job, ran, resource
from support.plans import ROOT

MORNING = read_stream(ROOT / "examples/queue/morning.jsonl")
MARKUP = "<b class=injected>7"


def shop():
    """At 07:00 the mill is half through `a`, the saw is down, and nobody has reported the end of `cut`."""
    events = [
        calendar("day", weekly={"mon-fri": ["06:00-14:00"]}),
        resource("mill", calendar="day", setup=[["*", "*", 30]]),
        resource("ovens", calendar="day", capacity=2),
        downtime("blade", "saw", ["2026-03-16T06:45", "2026-03-16T09:00"]),
        *exact("cut", 20, "saw", group="A"),
        *exact("a", 120, "mill", group="A", family="steel"),
        after("cut", "a"),
        *exact("b", 480, "mill", "2026-03-18T12:00", group="constructor", family="brass"),
        *exact("c", 30, "saw", group="C"),
        *(event for name in "xyz" for event in exact(name, 60, "ovens", group=name)),
    ]
    reports = [observe("cut.start", "2026-03-16T06:00"), observe("a.start", "2026-03-16T06:20")]
    reports += [tick("2026-03-16T07:00"), progress("a", done=1, of=2, at="2026-03-16T07:00")]
    return [configure(unit="min", timezone="Europe/Berlin"), batch(*events), *reports]


@pytest.fixture(params=["live", "report"])
def show(request, open_live, open_report):
    if request.param == "report":
        return open_report
    return lambda events: open_live(re.sub(r"\W", "", request.node.name), *events)


def cell(page, name, label):
    row = page.locator(".table tbody tr").filter(has=page.locator("th").get_by_text(name, exact=True))
    return row.locator(f"[data-label={label}]")


def test_the_views_show_queues_setups_closed_time_downtime_progress_and_pools(page, show):
    show(shop())
    row = page.locator(".orders tbody tr").filter(has_text="constructor")
    expect(cell(page, "constructor", "Expected")).to_have_text("Tue 17 Mar 08:30")
    expect(row.locator(".waits")).to_have_text("waits for mill, behind A")
    expect(page.locator(".orders")).to_contain_text("waits for saw, which is down until Mon 16 Mar 09:00")

    page.keyboard.press("m")
    expect(cell(page, "saw", "Running")).to_contain_text("down until Mon 16 Mar 09:00")
    expect(cell(page, "mill", "Running")).to_have_text("a50%")
    expect(cell(page, "mill", "Load")).to_have_text("100%")
    expect(cell(page, "ovens", "Waiting")).to_have_text("1 h")

    page.keyboard.press("l")
    expect(task_row(page, "cut")).to_have_attribute("aria-label", re.compile("presumed done"))
    expect(task_row(page, "a").locator(".remark")).to_have_text("50% done")
    expect(task_row(page, "b")).to_have_attribute(
        "aria-label", re.compile("expected Mon 16 Mar 08:30 to Tue")
    )
    expect(task_row(page, "c").locator(".downtime")).to_have_count(1)
    expect(task_row(page, "b").locator(".closed")).to_have_count(1)
    expect(page.locator(".row .profile")).to_have_count(1)
    setup, bar = (task_row(page, "b").locator(mark).bounding_box() for mark in (".setup", ".bar"))
    assert setup["x"] + setup["width"] == pytest.approx(bar["x"], abs=1.5)
    assert bar["width"] / setup["width"] == pytest.approx(48, rel=0.15)
    is_closed = (
        "(path, x) => path.isPointInFill(new DOMPoint(x - path.parentNode.getBoundingClientRect().x, 9))"
    )
    night = task_row(page, "b").locator(".closed")
    closed = [night.evaluate(is_closed, bar["x"] + share * bar["width"]) for share in (0.1, 0.5, 0.95)]
    assert closed == [False, True, False]
    page.get_by_role("button", name="Earliest").click()
    expect(page.locator(".row .setup[d^=M]")).to_have_count(0)


def test_the_forecast_of_several_days_equals_the_table(page, show):
    events = [calendar("day", weekly={"mon-fri": ["06:00-14:00"]}), resource("mill", calendar="day")]
    for day in range(16, 21):
        events += job(f"job {day}", "7h", "mill", f"2026-03-{day}T13:00", group=f"order {day}")
    events = [configure(unit="min", timezone="Europe/Berlin"), batch(*events), tick("2026-03-16T06:00")]
    events += [FORECAST, *ran("job 16", "2026-03-16T06:00", "2026-03-17T07:00"), tick("2026-03-17T07:00")]
    text = output_of("replay", "-", "--csv", "orders", events=events)
    rows = list(csv.DictReader(text.removeprefix("\ufeff").splitlines()))
    assert len({row["risk"] for row in rows}) > 2
    show(events)
    for row in rows:
        for label in ("Due", "Expected"):
            time = datetime.fromisoformat(row[label.lower()])
            expect(cell(page, row["name"], label)).to_have_text(f"{time:%a %d %b %H:%M}")
        expect(cell(page, row["name"], "Risk")).to_have_text(f"{float(row['risk']):.0%}")
    expect(page.locator(".orders tbody th")).to_have_text([*(row["name"] for row in rows), "order 16"])


def test_a_warning_leads_the_page_is_linked_to_and_acknowledged_and_clears(page, plant, open_live):
    open_live("warned", *json.loads(json.dumps(MORNING).replace("4739", MARKUP)), FORECAST)
    expect(page.locator("h1")).to_have_text(re.compile(f"{MARKUP} will probably be 1 h .* late"))
    expect(page).to_have_title(re.compile("^▲ warned"))
    expect(page.locator(".warning .badge")).to_have_text(re.compile(r"▲ \d+% risk"))
    expect(page.locator(".alert")).to_have_count(0)
    expect(task_row(page, MARKUP).locator(".scatter")).to_have_count(1)
    page.evaluate(
        "(id) => { location.hash = new URLSearchParams({ network: 'warned', alert: id }) }",
        f"deadline:{MARKUP}",
    )
    expect(page.locator(".warning .facts")).to_contain_text("Due16:30")
    page.get_by_role("button", name="Acknowledge").click()
    page.get_by_label("Your name").fill("Kim")
    page.get_by_label("Token for writing").fill("writes")
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator(".warning .seen")).to_have_text("✓ Seen by Kim")
    expect(page.locator(".injected")).to_have_count(0)

    page.locator(".brand").click()
    expect(page.locator("[data-network=warned]")).to_contain_text("At risk · 0 alerts · 1 warning")
    page.go_back()
    plant.peer.send("warned", resource("mill", capacity=2), FORECAST)
    expect(page.locator("h1")).to_have_text("The plan can be met")
    expect(page.locator(".alerts")).to_contain_text("is no longer open")


def test_a_report_steps_back_to_a_warning_and_tells_it_with_the_alert_that_follows(page, open_report):
    open_report([*MORNING, FORECAST, tick("2026-03-16T10:00")])
    expect(page.locator(".alert")).to_contain_text("▲ Expected")
    expect(page.locator(".warning")).to_have_count(0)
    page.keyboard.press("[")
    expect(page.locator("h1")).to_have_text("4739 will probably be 1 h 32 min late")
    page.keyboard.press(",")
    expect(page.locator("h1")).to_have_text("The plan can be met")
