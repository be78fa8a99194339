"""Calendars, resources and downtimes as events."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from arcwatch.protocol.plan.plant.weekly import LocalWeekly
from arcwatch.protocol.plan.snapshot import dump
from support.driver import (
    RESTART,
    Driver,
    batch,
    calendar,
    configure,
    downtime,
    observe,
    resource,
    task,
    uses,
)

BERLIN = configure(unit="min", timezone="Europe/Berlin")
MILL = [
    BERLIN,
    calendar("two shifts", weekly={"mon-fri": ["06:00-22:00"]}, closed=["2026-04-03"]),
    resource("mill", calendar="two shifts", setup=[["*", "*", "20min"]]),
]
ORDER = [
    task("4711/20", work="10h", window=[None, "2026-03-17T08:00"], group="4711", tracked=True),
    uses("on the mill", "4711/20", "mill", family="steel"),
    observe("4711/20.start", "2026-03-16T21:00"),
]


def minute(local, zone="Europe/Berlin"):
    return int(datetime.fromisoformat(local).replace(tzinfo=ZoneInfo(zone)).timestamp()) // 60


def end_of(driver, name):
    return driver.domains()[f"{name}.end"][0][0]


def closed(driver, *during):
    return driver.ask("closed", during=list(during))["closed"]


@pytest.mark.parametrize("restart", [[], [RESTART]])
def test_work_pauses_overnight_and_follows_each_change_of_the_plant(restart):
    driver = Driver(*MILL, *ORDER, *restart)
    assert driver.alerts()["deadline:4711/20"]["shortfall"] == 7 * 60
    driver.send(downtime("spindle", "mill", ["2026-03-17T07:00", "2026-03-17T09:00"]), *restart)
    assert end_of(driver, "4711/20") == minute("2026-03-17T17:00")
    driver.send({"op": "downtime", "id": "spindle", "during": None}, *restart)
    result = driver.send(calendar("two shifts", open=[["2026-03-16T22:00", "2026-03-17T05:00"]]))
    assert result["alerts"][0]["because"] == "recovered"
    driver.send(calendar("two shifts", open=None), configure(timezone="Europe/London"))
    assert end_of(driver, "4711/20") == minute("2026-03-17T14:00", "Europe/London")
    driver.send(resource("mill", calendar=None))
    assert end_of(driver, "4711/20") == minute("2026-03-17T07:00")


@pytest.mark.parametrize(("saturday", "hours"), [("2026-03-28", 7), ("2026-06-06", 8), ("2026-10-24", 9)])
def test_a_night_shift_follows_daylight_saving(saturday, hours):
    nights = Driver(BERLIN, calendar("c", weekly={"Sat": "22:00-06:00"}), resource("m", calendar="c"))
    begin = minute(saturday)
    before, after = closed(nights, begin, begin + 2 * 1440)["m"]
    assert (before[1], after[0] - before[1]) == (minute(saturday + "T22:00"), 60 * hours)


@pytest.mark.parametrize(
    "zone", ["America/Sao_Paulo", "Australia/Lord_Howe", "Asia/Kathmandu", "Pacific/Apia"]
)
@pytest.mark.parametrize("day", ["2011-10-01", "2011-12-20", "2012-02-20"])
def test_weekly_hours_are_those_of_the_local_clock(zone, day):
    weekly = LocalWeekly({"fri-sun": ["23:30-02:15"], "tue, Thursday": ["-24:00"]}, "min", zone)
    first = minute(day, zone)
    periods = weekly.periods(first, first + 20 * 1440)
    for time in range(first, first + 20 * 1440, 15):
        local = datetime.fromtimestamp(60 * time, ZoneInfo(zone)).replace(tzinfo=None)
        shift = local - timedelta(hours=23, minutes=30)
        works = local.weekday() in (1, 3) or (shift.weekday() >= 4 and 60 * shift.hour + shift.minute < 165)
        assert any(lo <= time <= hi for lo, hi in zip(periods[::2], periods[1::2], strict=True)) == works, (
            local
        )


def test_weekly_hours_hold_beyond_the_year_9999():
    weekly, cycle = LocalWeekly({"sat": ["22:00-06:00"]}, "min", "Europe/Berlin"), 146_097 * 1440
    march = minute("2026-03-20")
    for later in (cycle, 30 * cycle, 40_000_000 * cycle):
        assert weekly.periods(march + later, march + later + 30_000) == [
            time + later for time in weekly.periods(march, march + 30_000)
        ]


def test_a_whole_date_is_a_local_day_in_whatever_zone_and_unit_the_network_has():
    driver = Driver(
        calendar("c", closed=["2026-03-29"]), resource("m", calendar="c"), resource("idle"), BERLIN
    )
    assert closed(driver, 0, 10**9) == {"m": [[minute("2026-03-29"), minute("2026-03-30")]]}
    driver.send(downtime("d", "m", [5, None]))
    assert closed(driver, 0, 9) == {"m": [[5, 9]]}
    assert driver.refusal(configure(unit="s")).code == "in_use"


def test_the_state_lists_the_events_that_declare_the_plant():
    driver = Driver(*MILL, resource("mill", dispatch="FIFO"), downtime("d", "mill", [5, 9]))
    state = driver.ask("state")
    assert state["resources"] == [
        resource("mill", calendar="two shifts", setup=[["*", "*", 20]], dispatch="fifo")
    ]
    assert (state["calendars"], state["downtimes"]) == ([MILL[1]], [downtime("d", "mill", [5, 9])])
    driver.send({"op": "reset"}, task("a", work=5), uses("u", "a", "mill"))
    assert [driver.ask("state")[table] for table in ("calendars", "resources", "downtimes")] == [[], [], []]
    assert (closed(driver, 0, 10**6), end_of(driver, "a")) == ({}, 5)


def test_a_pool_takes_tasks_up_to_its_capacity():
    jobs = [
        event for n in "abc" for event in (task(n, duration=10, window=[0, 15]), uses(n, n, "oven", demand=2))
    ]
    driver = Driver(resource("oven", capacity=4), *jobs)
    assert driver.alerts()["deadline:c"]["shortfall"] == 5
    assert driver.send(resource("oven", capacity=6))["verdict"] == "consistent"


def test_what_is_odd_but_possible_gets_a_note():
    driver = Driver(*MILL)
    assert "did you mean 'mill'" in driver.send(downtime("d", "mil", [0, 5]))["notes"][0]
    assert (
        "Friday"
        in driver.send(calendar("c", weekly={"mon-fri": "06:00-22:00", "fri": "06:00-14:00"}))["notes"][0]
    )
    assert "no effect" in driver.send(task("a", duration=5, calendar="c"))["notes"][0]


@pytest.mark.parametrize(
    ("event", "field", "cause"),
    [
        (resource("m", calendar="two shift"), "calendar", "did you mean 'two shifts'"),
        (task("a", work=1, calendar="nights"), "calendar", "no calendar"),
        (resource("m", capacity=0), "capacity", "from 1 to"),
        (resource("mill", capacity=2), "capacity", "setups need a capacity of 1"),
        (resource("m", setup=["a", "b", 5]), "setup[0]", "a row"),
        (resource("m", setup=[["a", "b", -5]]), "setup[0]", "at least 0"),
        (resource("m", dispatch="edd"), "dispatch", "unknown"),
        (uses("u", "4711/20", "mill", demand=0), "demand", "from 1 to"),
        (downtime("d", "mill", [9, 5]), "during", "ends before it begins"),
        (downtime("d", "mill", None), "id", "no downtime"),
        ({"op": "downtime", "id": "d", "during": [1, 2]}, "resource", "required"),
        (calendar("c", closed=[5, 9]), "closed[0]", "a list of its own"),
        (calendar("c", closed=["2026-03-16T08:00", "2026-03-16T12:00"]), "closed[0]", "a list of its own"),
        (calendar("c", open=["2026-02-30"]), "open[0]", "not a date that exists"),
        (calendar("c", weekly={"mon-fry": ["06:00-14:00"]}), "weekly", "did you mean 'fri"),
        (calendar("c", weekly={"mon": ["6-14"]}), "weekly.mon", "local hours"),
        (calendar("c", weekly={"mon": ["06:00-25:00"]}), "weekly.mon", "local hours"),
        ({"op": "ask", "about": "closed", "during": [0, None]}, "during", "both ends"),
        ({"op": "ask", "about": "closed", "during": [0, 10**9]}, "during", "260 weeks"),
    ],
)
def test_bad_input_is_refused_with_its_cause_and_place(event, field, cause):
    refusal = Driver(*MILL, *ORDER).refusal(event)
    assert (refusal.field, cause in refusal.message) == (field, True), refusal


def test_a_rejected_batch_leaves_the_plant_as_it_was():
    driver = Driver(*MILL, *ORDER, downtime("d", "mill", ["2026-03-17T07:00", "2026-03-17T09:00"]))
    before = dump(driver.plan)
    changes = [
        calendar("two shifts", weekly=None),
        downtime("d", "saw", [1, 2]),
        resource("mill", calendar=None),
    ]
    hint = {"op": "hint", "values": {"4711/20.end": 5}}
    for members in changes, [hint, observe("4711/20.end", "2026-03-17T07:00")], [{"op": "reset"}]:
        driver.refusal(batch(*members, {"op": "?"}))
        assert "changes" not in driver.send(batch())
        assert dump(driver.plan) == before
