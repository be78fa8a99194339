"""Times and amounts on the page, for ordinary plans."""

import csv
import json
from datetime import datetime
from pathlib import Path

import pytest
from playwright.sync_api import expect

from arcwatch.protocol.times import read_duration
from support.command import output_of

INPUTS = Path(__file__).parent / "inputs"
READ_EVERY_TASK = """async (names) => {
  const frame = () => new Promise((drawn) => requestAnimationFrame(drawn));
  const search = document.querySelector("input[type=search]");
  const shown = {};
  for (const name of names) {
    search.value = name;
    search.dispatchEvent(new Event("input"));
    search.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
    while (document.querySelector(".variable h2 bdi")?.textContent !== name) await frame();
    const facts = [...document.querySelectorAll(".variable dl div")];
    shown[name] = Object.fromEntries(facts.map((fact) => [...fact.children].map((one) => one.textContent)));
  }
  return shown;
}"""


def events_of(name):
    path = INPUTS / name
    is_sheet = path.suffix == ".csv"
    text = output_of("import", path, "--timezone", "Europe/Berlin") if is_sheet else path.read_text()
    return [[json.loads(line) for line in text.splitlines()]]


def facts_of(page, name):
    page.get_by_role("searchbox").wait_for()
    return page.evaluate(READ_EVERY_TASK, [name])[name]


def spelled(cell):
    moment = datetime.fromisoformat(cell)
    return f"{moment:%a} {moment.day} {moment:%b %H:%M}"


def span(first, last):
    if not last:
        return f"from {spelled(first)}"
    return spelled(first) if first == last else f"{spelled(first)} to {spelled(last)}"


@pytest.mark.parametrize(
    ("name", "task", "fact", "value", "state"),
    [
        (
            "page-two-days.csv",
            "SO-1003 paint",
            "Can start",
            "Mon 16 Mar 10:15 to Tue 17 Mar 15:20",
            "planned",
        ),
        ("page-five-late.csv", "SO-1012 paint", "Slack", "-25 min", "late"),
    ],
)
def test_the_figures_of_a_plan_of_several_days_equal_the_tables(
    page, open_report, tmp_path, name, task, fact, value, state
):
    open_report(events_of(name))
    assert facts_of(page, task)[fact] == value
    expect(page.locator(".variable h2 small")).to_contain_text(state)
    table = output_of("replay", tmp_path / "shift.jsonl", "--csv", "forecast").lstrip("\ufeff")
    rows = [row for row in csv.DictReader(table.splitlines()) if row["deadline"] or "3 " in row["name"]]
    sample = [row for row in rows if "3 " in row["name"]]  # four orders, over both days
    shown = page.evaluate(READ_EVERY_TASK, [row["name"] for row in sample])
    assert len(shown) == 20
    for row in sample:
        facts = shown[row["name"]]
        assert facts["Can start"] == span(row["earliest_start"], row["latest_start"])
        assert facts["Can end"] == span(row["earliest_end"], row["latest_end"])
        assert facts.get("Due", "") == (row["deadline"] and spelled(row["deadline"]))
        assert (str(read_duration(facts["Slack"], "min")) if "Slack" in facts else "") == row["slack_minutes"]

    page.keyboard.press("Escape")
    page.get_by_role("button", name="Orders").click()
    expect(page.locator(".orders tbody tr")).to_have_count(40)
    by_slack = sorted((row for row in rows if row["deadline"]), key=lambda row: int(row["slack"]))
    expect(page.locator(".orders [data-label=Due]").first).to_have_text(spelled(by_slack[0]["deadline"]))
    slacks = page.locator(".orders [data-label=Slack]").all_inner_texts()
    assert [read_duration(slack, "min") for slack in slacks] == [
        int(row["slack_minutes"]) for row in by_slack
    ]


def test_times_around_a_change_of_the_clocks_have_their_zones(page, open_report):
    open_report(events_of("page-daylight-saving.csv"))
    expect(page.locator(".alert .message")).to_contain_text("before 02:30 CET and is due by 02:15 CEST")
    expect(page.locator("h1")).to_have_text("cool will be at least 1 h 15 min late")


def test_a_composite_is_found_and_has_its_times(page, open_report):
    open_report(events_of("page-composite.jsonl"))
    assert facts_of(page, "order 77") == {
        "Can start": "06:00 to 08:20",
        "Can end": "06:40 to 09:00",
        "Due": "09:00",
        "Slack": "2 h 20 min",
        "Can be": "on A, on B",
    }
    expect(page.locator(".row.task bdi")).to_have_text(["order 77", "on A", "on B"])


def test_a_plan_of_minutes_has_no_milliseconds_no_raw_numbers_and_dates_in_its_messages(page, open_report):
    task = {"op": "declare", "kind": "task", "duration": "2h"}
    open_report(
        [
            task | {"name": "mill", "window": [None, "2026-03-19T22:00Z"]},
            task | {"name": "unreleased", "window": [None, "2026-03-21T12:00Z"]},
            {"op": "observe", "var": "mill.start", "value": "2026-03-20T18:22:03.155Z"},
        ]
    )
    expect(page.locator("h1")).to_have_text("mill will be at least 22 h 22 min late")
    expect(page.locator(".message")).to_contain_text("before Fri 20 Mar 20:22 and is due by Thu 19 Mar 22:00")
    assert facts_of(page, "mill")["Started"] == "Fri 20 Mar 18:22"
    assert facts_of(page, "unreleased") == {
        "Can start": "by Sat 21 Mar 10:00",
        "Can end": "by Sat 21 Mar 12:00",
        "Due": "Sat 21 Mar 12:00",
    }
    assert "7200000" not in page.locator("main").inner_html()


def test_the_views_by_order_and_by_machine_say_what_runs_and_what_waits(page, open_report):
    events = []
    for name, due in (("A", 100), ("B", 15), ("C", 200)):
        events.append({"op": "declare", "name": name, "kind": "task", "duration": 20, "window": [0, due]})
        events[-1]["tracked"] = True
        events.append({"op": "add", "id": f"on {name}", "type": "uses", "task": name, "resource": "saw"})
    open_report([*events, {"op": "observe", "var": "A.start", "value": 0}, {"op": "tick", "now": 5}])
    page.get_by_role("button", name="Orders").click()
    expect(page.locator(".orders tbody th")).to_have_text(["B", "A", "C"])
    expect(page.locator(".orders .waits")).to_have_text(
        ["waits for saw, behind A", "▸ A runs on saw", "waits for saw, behind A and B"]
    )
    page.keyboard.press("m")
    expect(page.locator(".machines [data-label=Running]")).to_have_text("A")
    expect(page.locator(".machines [data-label=Next] bdi")).to_have_text(["B", "C"])
