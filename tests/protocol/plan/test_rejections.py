"""A bad event or question is refused with a code, its place and a hint, and changes nothing."""

from random import Random

import pytest

from arcwatch.protocol import limits
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.plan.snapshot import dump
from support.driver import (
    RESTART,
    Driver,
    add,
    allen,
    batch,
    choice,
    compare,
    composite,
    configure,
    distance,
    domain,
    observe,
    point,
    relax,
    remove,
    seeds,
    task,
    tick,
    uses,
)
from support.oracle.streams import stream

SHOP = [
    task("weld", window=[0, 100], duration=30, tracked=True),
    task("paint", window=[0, 40], duration=10, step=5),
    task("fast", duration=5, optional=True),
    task("slow", duration=9, optional=True),
    composite("drill", ["fast", "slow"]),
    point("ship"),
    choice("colour", ["red", "green"]),
    choice("speed", [10, 20]),
    distance("cool", "weld.end", "ship", [5, None]),
    allen("order", "weld", ["after"], "paint"),
    compare("less", "speed", "<", "ship"),
]


def ask(about, **fields):
    return {"op": "ask", "about": about, **fields}


def nested(depth):
    return batch(nested(depth - 1)) if depth else point("deep")


# By code: the event, the field that is blamed, and a part of the message.
REFUSED = {
    "missing_field": [
        ({}, "op", "required"),
        ({"op": "declare", "kind": "point"}, "name", "required"),
        ({"op": "declare", "name": "x"}, "kind", "required"),
        ({"op": "declare", "name": "x", "kind": "choice"}, "values", "required"),
        ({"op": "declare", "name": "x", "kind": "composite"}, "of", "required"),
        ({"op": "add", "id": "x"}, "type", "required"),
        ({"op": "add", "type": "uses", "task": "weld", "resource": "m"}, "id", "required"),
        (distance("x", "ship", "weld.end", None), "within", "required"),
        (add("x", "domain", var="speed"), "within", "within, values, except"),
        (add("x", "table", vars=["speed", "colour"]), "allowed", "allowed, forbidden"),
        ({"op": "observe", "var": "ship"}, "value", "no tick"),
        ({"op": "observe", "var": "colour"}, "value", "required"),
        ({"op": "tick"}, "now", "required"),
        ({"op": "batch"}, "events", "required"),
        ({"op": "ask"}, "about", "required"),
        (ask("distance", to="ship"), "from", "required"),
    ],
    "unknown_field": [
        (task("x", duraton=5), "duraton", "did you mean 'duration'?"),
        (point("x", duration=5), "duration", "a point has no such field"),
        (choice("x", [1], tracked=True), "tracked", "a choice has no such field"),
        (domain("x", "ship", [0, 1], priorty=1), "priorty", "did you mean 'priority'?"),
        (domain("x", "ship", [0, 1], when=[{"var": "speed", "value": [10]}]), "when[0].value", "'values'"),
        (relax("cool", witin=[0, 1]), "witin", "did you mean 'within'?"),
        (configure(budget=1), "budget", "did you mean 'search_budget'?"),
        (tick(1) | {"a\nb": 1}, "'a\\nb'", "no such field"),
        (ask("state", var="ship"), "var", "no such field"),
    ],
    "unknown_name": [
        (distance("x", "weld.ned", "ship", [0, 1]), "from", "did you mean 'weld.end'?"),
        (domain("x", "Ship", [0, 1]), "var", "did you mean 'ship'?"),
        (domain("x", "ship.start", [0, 1]), "var", "not declared"),
        (allen("x", "weld", ["before"], "pain"), "right", "did you mean 'paint'?"),
        (composite("x", ["fats"]), "of", "did you mean 'fast'?"),
        (remove("wled"), "name", "did you mean 'weld'?"),
        (batch(remove("ship"), observe("ship", 3)), "events[1].var", "not declared"),
        (ask("why", var="shop"), "var", "did you mean 'ship'?"),
    ],
    "unknown_id": [
        (relax("coool"), "id", "did you mean 'cool'?"),
        (relax("deadline:paint"), "id", "no constraint"),
        (batch(batch(relax("cool"), relax("cool"))), "events[0].events[1].id", "no constraint"),
        (ask("repair", id="cool"), "id", "no open alert"),
    ],
    "conflicting_declaration": [
        (point("weld"), "kind", "remove it first"),
        (task("weld", tracked=False), "tracked", "declared otherwise"),
        (task("weld", duration=31, optional=True), "optional", "declared otherwise"),
        (task("weld", step=1), "step", "declared otherwise"),
        (task("paint", duration=11), "duration", "declared otherwise"),
        (task("paint", window=None), "window", "declared otherwise"),
        (choice("colour", ["red"]), "values", "declared otherwise"),
        (composite("drill", ["fast"]), "of", "declared otherwise"),
    ],
    "in_use": [
        (remove("fast"), "name", "member of 'drill'"),
        (composite("x", ["slow"]), "of", "member of 'drill'"),
        (configure(unit="s"), "unit", "reset it first"),
    ],
    "limit_exceeded": [
        (task("x", window=[0, 10**15], duration=1, step=1), "step", "an ordinary task or a larger step"),
        (choice("x", range(limits.MAX_DOMAIN_VALUES + 1)), "values", f"{limits.MAX_DOMAIN_VALUES:,}"),
        (composite("x", map(str, range(limits.MAX_MEMBERS + 1))), "of", f"{limits.MAX_MEMBERS:,}"),
        (domain("x", "ship", [[0, 1]] * (limits.MAX_RANGES + 1)), "within", f"{limits.MAX_RANGES:,}"),
        (domain("x", "ship", [0, 1], when=[{}] * (limits.MAX_CONDITIONS + 1)), "when", "conditions"),
        (batch(*[{}] * (limits.MAX_BATCH_EVENTS + 1)), "events", f"{limits.MAX_BATCH_EVENTS:,}"),
        (nested(limits.MAX_NESTING + 2), "events[0]." * (limits.MAX_NESTING + 1) + "events", "nesting"),
    ],
    "invalid_value": [
        ({"op": "decalre"}, "op", "did you mean 'declare'?"),
        ({"op": "zzz"}, "op", "the known ones are"),
        ({"op": 7}, "op", "expected text"),
        (batch(ask("state")), "events[0].op", "not an event"),
        (batch(point("x"), 7), "events[1]", "expected an object"),
        (point("x") | {"kind": "tsak"}, "kind", "did you mean 'task'?"),
        (point(""), "name", "1 to 200 characters"),
        (point("x" * 201), "name", "1 to 200 characters"),
        (point("a\tb"), "name", "control characters"),
        (point("x.start"), "name", "does not end in"),
        (point("x", window=[5, 4]), "window", "5 is greater than 4"),
        (point("x", window=[1, 2, 3]), "window", "[lo, hi]"),
        (point("x", window=[0, 2**53]), "window", ""),
        (point("x", window=[0, 1.5]), "window", "1.5"),
        (point("x", window=[True, None]), "window", "true"),
        (point("x", window=["2026-03-01T08:00:00", None]), "window", "timezone"),
        (point("x", tracked="yes"), "tracked", "true or false"),
        (task("x", window=[0, None], duration=1, step=1), "window", "both ends"),
        (task("x", window=[0, 9], duration=[1, 2], step=1), "duration", "one fixed duration"),
        (task("x", window=[0, 9], duration=10, step=1), "window", "no start fits"),
        (task("x", window=[0, 9], duration=1, step=0), "step", "at least 1"),
        (choice("x", []), "values", "at least one"),
        (choice("x", [1, "red"]), "values", "all must be integers or all text"),
        (choice("x", [1, 1]), "values", "listed twice"),
        (composite("x", ["weld"]), "of", "not an optional task"),
        (add("x", "distnace"), "type", "did you mean 'distance'?"),
        *[
            (domain(prefix + ":x", "ship", [0, 1]), "id", "reserved")
            for prefix in ("duration", "release", "deadline", "observed", "active", "clock")
        ],
        (domain("x", "weld", [0, 1]), "var", "name 'weld.start' or 'weld.end'"),
        (domain("x", "drill", [0, 1]), "var", "name 'drill.start' or 'drill.end'"),
        (domain("x", "colour", [0, 1]), "var", "text, not numbers"),
        (domain("x", "ship", [[0, 1], [3, 2]]), "within[1]", "empty"),
        (domain("x", "ship", []), "within", "[lo, hi]"),
        (domain("x", "ship", [0, 1], priority=0.5), "priority", "0.5"),
        (domain("x", "speed", [0, 1], values=[10]), "values", "together with within"),
        (add("x", "domain", var="ship", values=[1]), "values", "not finite"),
        (add("x", "domain", var="colour", values=["gren"]), "values", "did you mean 'green'?"),
        (add("x", "domain", var="speed", **{"except": [19]}), "except", "did you mean 20?"),
        (compare("x", "colour", "=", "speed"), "right", "text cannot be compared with a number"),
        (compare("x", "colour", "<", "drill"), "is", "= and !="),
        (compare("x", "speed", "=<", "ship"), "is", "unknown"),
        (allen("x", "weld", ["befor"], "paint"), "relations", "did you mean 'before'?"),
        (allen("x", "weld", [], "paint"), "relations", "at least one"),
        (allen("x", "ship", ["before"], "paint"), "left", "not a task"),
        (add("x", "table", vars=["speed"], allowed=[]), "vars", "two refs"),
        (add("x", "table", vars=["speed", "ship"], allowed=[]), "vars", "not finite"),
        (
            add("x", "table", vars=["speed", "colour"], allowed=[[10, "red"], [10, "rad"]]),
            "allowed[1]",
            "'red'",
        ),
        (uses("x", "weld", ""), "resource", "1 to 200 characters"),
        (add("x", "active", name="weld"), "name", "not optional"),
        ({"op": "deactivate", "name": "weld"}, "name", "not optional"),
        (relax("cool", relations=["before"]), "relations", "no relations to widen"),
        (relax("less", within=[0, 1]), "within", "no within to widen"),
        (relax("cool", within=[2, 1]), "within", "empty"),
        (batch(tick(1), relax("clock:weld.start")), "events[1].id", "cannot be relaxed"),
        (observe("ship", -1), "value", "never negative"),
        (observe("colour", "blue"), "value", "not a value of 'colour'"),
        (observe("drill.start", 3), "var", "through the member"),
        (tick(-1), "now", "never negative"),
        (configure(search_budget=-1), "search_budget", "from 0 to"),
        (configure(clock="wal"), "clock", "did you mean 'wall'?"),
        (configure(timezone="Europe/Berln"), "timezone", "Europe/Berl"),
        (configure(tick_every=0), "tick_every", "at least 1 ms"),
        (ask("solutoin"), "about", "did you mean 'solution'?"),
        (ask("solution", strategy="mac-add"), "strategy", "did you mean 'mac-ado'?"),
        (ask("solution", minimize="cost"), "minimize", "makespan"),
        (ask("solution", seconds=float("nan")), "seconds", "a number from 0"),
        (ask("scenarios", limit=0), "limit", "from 1"),
    ],
}
CASES = [(code, *case) for code, cases in REFUSED.items() for case in cases]


@pytest.mark.parametrize(
    ("code", "event", "field", "hint"), CASES, ids=[f"{c[0]}-{c[2][:24]}" for c in CASES]
)
def test_a_refusal_names_its_cause_and_place_and_changes_nothing(code, event, field, hint):
    driver = Driver(*SHOP)
    before = dump(driver.plan)
    rejection = driver.refusal(event)
    assert (rejection.code, rejection.field) == (code, field)
    assert hint in rejection.message
    assert dump(driver.plan) == before
    assert driver.send(tick(80)) == Driver(*SHOP).send(tick(80))


def test_a_rejected_batch_takes_back_its_settings_its_tick_and_its_reset():
    driver = Driver(*SHOP)
    driver.refusal(batch(tick(500), {"op": "reset"}, configure(unit="s", search_budget=0), point("weld"), {}))
    assert driver.ask("state") == Driver(*SHOP).ask("state")


ODD_VALUES = [
    None,
    True,
    -1,
    0,
    1.5,
    float("inf"),
    2**53,
    2**64,
    "",
    "v0",
    "v1.end",
    "1h",
    b"x",
    [],
    [[]],
    [None],
    [None, None],
    [[1, 2], 3],
    {},
    [{}],
]


def damaged(value, random):
    """With one value, at any depth, replaced by an odd one."""
    if not isinstance(value, dict | list) or not value or random.random() < 0.1:
        return random.choice(ODD_VALUES)
    copy = value.copy()
    key = random.choice(list(value) if isinstance(value, dict) else range(len(value)))
    copy[key] = damaged(value[key], random)
    return copy


@pytest.mark.parametrize("seed", seeds(15))
def test_a_damaged_event_is_applied_or_rejected_and_never_breaks_the_plan(seed):
    random, driver, refused = Random(seed), Driver(), 0
    for event in stream("mixed", seed):
        for attempt in [*[damaged(event, random) for _ in range(8)], event]:
            if isinstance(attempt, dict) and (attempt == RESTART or attempt.get("op") != "ask"):
                before = dump(driver.plan)
                try:
                    driver.send(attempt)
                except Rejection as rejection:
                    refused += 1
                    assert rejection.field, attempt
                    assert dump(driver.plan) == before, attempt
    assert refused
    assert driver.copy().ask("state") == driver.ask("state")
