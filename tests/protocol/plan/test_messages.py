"""Alerts in the words that a shift lead reads."""

import pytest

from support.driver import (
    Driver,
    add,
    allen,
    batch,
    calendar,
    choice,
    compare,
    configure,
    distance,
    domain,
    downtime,
    observe,
    point,
    resource,
    task,
    tick,
    uses,
)

A, B = task("a", duration=10), task("b", duration=10)
REWORK = task("rework", window=[0, 3], duration=5, optional=True)
COLOURS = [choice(name, ["red", "green"]) for name in "xy"]
BERLIN = configure(unit="min", timezone="Europe/Berlin")


def jobs(count, machine, **length):
    window = ["2026-03-16T06:00", "2026-03-16T20:00"]
    tasks = [task(f"j{i}", window=window, group=f"O{i}", **length) for i in range(count)]
    return tasks + [uses(f"u{i}", f"j{i}", machine, family=f"f{i}") for i in range(count)]


SAID = {
    "a deadline": (
        [task("a", window=[5, 12], duration=10)],
        "a cannot end before 15 and is due by 12: a starts no earlier than 5 and a takes 10.",
    ),
    "a deadline that was missed": (
        [task("a", window=[0, 12], duration=10), observe("a.start", 5), observe("a.end", 15)],
        "a ended at 15 and was due by 12: a started at 5 and a takes 10.",
    ),
    "a duration that was missed": (
        [A, observe("a.start", 0), observe("a.end", 9)],
        "a took 9 instead of 10: a ended at 9.",
    ),
    "a start that is overdue": (
        [task("a", window=[0, 12], duration=10, tracked=True), tick(4)],
        "a cannot end before 14 and is due by 12: a had not started by 4 and a takes 10.",
    ),
    "an end that is overdue": (
        [task("a", duration=10, tracked=True), observe("a.start", 0), tick(14)],
        "The rule that a takes 10 cannot be kept, by 4: a had not ended by 14 and a started at 0.",
    ),
    "a grid that the clock has left": (
        [task("s", window=[0, 9], duration=1, step=1, tracked=True), tick(9)],
        "s must have started by now: the declarations alone rule it out.",
    ),
    "an impossible report": (
        [A, observe("a.end", 5), observe("a.start", 7)],
        "The report that a started at 7 cannot be right, by 3: a ended at 5.",
    ),
    "distances": (
        [A, B, distance("ab", "a.end", "b.start", [0, None]), distance("ba", "b.end", "a.start", [-15, -5])],
        "The rule that a starts 5 to 15 before b ends cannot be kept, by 5: "
        "a takes 10, b starts after a ends and b takes 10.",
    ),
    "relations": (
        [A, B, allen("ab", "a", ["during", "equals"], "b"), allen("ba", "a", ["before", "met_by"], "b")],
        "The rule that a is before or is met by b cannot be kept: a coincides with or is during b.",
    ),
    "a resource": (
        [
            A,
            B,
            observe("a.start", 0),
            domain("soon", "b.start", [2, 4]),
            uses("1", "a", "press"),
            uses("2", "b", "press"),
        ],
        "The rule that b needs press to itself cannot be kept: "
        "a started at 0, a takes 10, b starts between 2 and 4 and a needs press to itself.",
    ),
    "shifts": (
        [point("p"), domain("shifts", "p", [[0, 5], [10, 15]]), domain("lunch", "p", [7, 7])],
        "The rule that p happens at 7 cannot be kept: p happens between 0 and 5 or between 10 and 15.",
    ),
    "choices": (
        [
            *COLOURS,
            observe("x", "red"),
            add("c", "domain", var="y", **{"except": ["green"]}),
            compare("d", "x", "!=", "y"),
        ],
        "The rule that x differs from y cannot be kept: x turned out to be red and y is not green.",
    ),
    "a table": (
        [*COLOURS, add("c", "table", vars=["x", "y"], allowed=[])],
        "The rule that only some values of x and y go together cannot be kept: "
        "the declarations alone rule it out.",
    ),
    "a condition": (
        [
            REWORK,
            *COLOURS,
            observe("x", "red"),
            add("c", "active", name="rework", when=[{"var": "x", "values": ["red"]}]),
        ],
        "rework cannot end before 5 and is due by 3: "
        "x turned out to be red, rework takes 5 and rework is needed when x is red.",
    ),
    "clock times": (
        [
            configure(unit="s", timezone="Europe/Berlin"),
            task("a", window=["2026-03-02T08:00:00", "2026-03-02T09:00:00"], duration="1h30m"),
        ],
        "a will be at least 30 min late: it cannot end before 2026-03-02 09:30 CET and is due by 09:00, "
        "because a starts no earlier than 08:00 and a takes 1 h 30 min.",
    ),
    "dates that differ, in a plan of minutes": (
        [
            task("a", window=[None, "2026-03-19T22:00Z"], duration="2h"),
            observe("a.start", "2026-03-20T18:22:03.155Z"),
        ],
        "a will be at least 22 h 22 min late: it cannot end before 2026-03-20 20:22 UTC and is due by "
        "2026-03-19 22:00 UTC, because a started at 2026-03-20 18:22 UTC.",
    ),
    "a miss that minutes would hide": (
        [task("a", window=[None, "2026-03-19T22:00Z"]), observe("a.end", "2026-03-19T22:00:03.155Z")],
        "a was 3 s late: it ended at 2026-03-19 22:00:03 UTC and was due by 22:00.",
    ),
    "a task that is longer than any shift": (
        [
            calendar("day", closed=[[8, 24], [32, None]]),
            resource("oven", calendar="day"),
            task("bake", duration=10),
            uses("u", "bake", "oven"),
        ],
        "bake cannot pause, and fits into no stretch of the working time of oven: "
        "bake takes 10 and work keeps to the hours of day.",
    ),
    "a chain whose first duration is not needed": (
        [
            task("t0"),
            *[task(f"t{i}", duration=10) for i in range(1, 5)],
            *[distance(f"c{i}", f"t{i}.end", f"t{i + 1}.start", [0, None]) for i in range(4)],
            observe("t0.end", 10),
            domain("due", "t4.end", [None, 45]),
        ],
        "t4 cannot end before 50 and is due by 45: t0 ended at 10 and the 4 steps from t1 to t4 "
        "take at least 40.",
    ),
    "a change of the clocks": (
        [BERLIN, task("a", window=["2026-10-25T01:30", "2026-10-25T02:15+02:00"], duration="2h")],
        "a will be at least 1 h 15 min late: it cannot end before 2026-10-25 02:30 CET and is due by "
        "02:15 CEST, because a starts no earlier than 01:30 CEST and a takes 2 h.",
    ),
    "numbers that are no times": (
        [BERLIN, choice("oven", [200]), choice("dryer", [60]), distance("d", "dryer", "oven", [0, 90])],
        "The rule that oven minus dryer is 0 to 90 cannot be kept, by 50: the declarations alone rule it "
        "out.",
    ),
    "a long chain": (
        [
            *[point(f"p{i}") for i in range(31)],
            *[distance(f"c{i}", f"p{i}", f"p{i + 1}", [2, None]) for i in range(30)],
            observe("p0", 4),
            point("p30", window=[0, 62]),
        ],
        "p30 cannot happen before 64 and is due by 62: p0 happened at 4 and the 31 steps from p0 to p30 "
        "take at least 60.",
    ),
    "many rules": (
        [
            *[choice(f"x{i}", [1, 2]) for i in range(9)],
            *[compare(f"c{i}", f"x{i}", "!=", f"x{(i + 1) % 9}") for i in range(9)],
        ],
        "The rule that x8 differs from x0 cannot be kept: x0 differs from x1, x1 differs from x2, "
        "x2 differs from x3 and the rules that link x3 to x8 leave no room.",
    ),
    "an overload": (
        [BERLIN, resource("lathes", capacity=2), *jobs(3, "lathes", duration="10h")],
        "O2 will be at least 6 h late: j2 cannot end before 2026-03-17 02:00 CET and is due by 2026-03-16 "
        "20:00 CET, because lathes has 30 h of work due by then (j0, j1 and j2) and 28 h to do it.",
    ),
    "a long queue": (
        [BERLIN, batch(*jobs(15, "saw", duration="1h"))],
        "O14 will be at least 1 h late: j14 cannot end before 2026-03-16 21:00 CET and is due by 20:00, "
        "because saw has 15 h of work due by then (15 tasks of 15 orders) and 14 h to do it.",
    ),
    "changeovers": (
        [BERLIN, resource("mill", setup=[["*", "*", "30min"]]), *jobs(2, "mill", work="7h")],
        "O1 will be at least 30 min late: j1 cannot end before 2026-03-16 20:30 CET and is due by 20:00, "
        "because it waits for mill, which also has 7 h of work plus changeovers for j0.",
    ),
    "the downtime and the calendar that matter": (
        [
            BERLIN,
            calendar("days", weekly={"mon-fri": ["06:00-12:00", "13:00-22:00"]}),
            resource("mill", calendar="days"),
            downtime("last week", "mill", ["2026-03-09T06:00", "2026-03-09T14:00"]),
            downtime("elsewhere", "saw", ["2026-03-16T06:00", "2026-03-16T14:00"]),
            downtime("spindle", "mill", ["2026-03-16T05:00", "2026-03-16T09:00"]),
            tick("2026-03-16T06:00"),
            *jobs(1, "mill", work="11h"),
        ],
        "O0 will be at least 1 h late: j0 cannot end before 2026-03-16 21:00 CET and is due by 20:00, "
        "because j0 takes 11 h of work, j0 starts no earlier than 06:00, mill is down until 09:00 and "
        "work keeps to the hours of days.",
    ),
}


@pytest.mark.parametrize("case", SAID)
def test_an_alert_says_in_one_sentence_what_fails_and_why(case):
    events, message = SAID[case]
    assert message in [alert["message"] for alert in Driver(*events).alerts().values()]


def test_why_names_what_bears_on_a_time_and_is_no_constraint():
    driver = Driver(task("a", work=10), task("b"), uses("u", "a", "mill"), downtime("d", "mill", [5, 9]))
    assert driver.ask("why", var="a.end")["notes"] == ["mill is down from 5 until 9"]
    driver.send(distance("then", "a.end", "b.start", [0, None]), observe("b.start", 3))
    assert "taken to have ended" in driver.ask("why", var="a.end")["notes"][0]
