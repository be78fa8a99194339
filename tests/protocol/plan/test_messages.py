"""Alerts and repairs in the words that a shift lead reads."""

import pytest

from support.driver import (
    Driver,
    add,
    allen,
    choice,
    compare,
    configure,
    distance,
    domain,
    observe,
    point,
    task,
    tick,
    uses,
)

A, B = task("a", duration=10), task("b", duration=10)
REWORK = task("rework", window=[0, 3], duration=5, optional=True)
COLOURS = [choice(name, ["red", "green"]) for name in "xy"]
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
        "a cannot end before 2026-03-02 09:30 CET and is due by 2026-03-02 09:00 CET: "
        "a starts no earlier than 2026-03-02 08:00 CET and a takes 1 h 30 min.",
    ),
}


@pytest.mark.parametrize("case", SAID)
def test_an_alert_says_in_one_sentence_what_fails_and_why(case):
    events, message = SAID[case]
    assert message in [alert["message"] for alert in Driver(*events).alerts().values()]


def test_a_long_conflict_is_cut_short_in_the_message_only():
    chain = [distance(f"c{i}", f"p{i}", f"p{i + 1}", [1, None]) for i in range(30)]
    [alert] = Driver(*[point(f"p{i}") for i in range(31)], *chain).send(point("p30", window=[0, 9]))["alerts"]
    assert len(alert["conflict"]) > 10
    assert alert["message"].endswith(f" and {len(alert['conflict']) - 7} more.")


def test_a_repair_says_what_to_do():
    options = Driver(task("a", window=[0, 12], duration=10), observe("a.start", 5)).ask(
        "repair", id="deadline:a"
    )
    assert {option["message"] for option in options["options"]} >= {
        "Loosen by 3 the rule that a is due by 12.",
        "Drop the rule that a takes 10.",
        "Withdraw the report that a started at 5.",
    }
