"""The page words constraints itself, and must say what the daemon's alerts and repairs say."""

from pathlib import Path

import pytest

from arcwatch.monitor.page import document
from arcwatch.protocol.plan.messages import Wording
from support.driver import (
    Driver,
    add,
    allen,
    choice,
    compare,
    composite,
    configure,
    distance,
    domain,
    observe,
    point,
    task,
    tick,
    uses,
)

RELATIONS = "before after meets met_by overlaps overlapped_by starts started_by during contains".split()
RELATIONS += ["finishes", "finished_by", "equals"]
RANGES = [
    [0, None],
    [5, None],
    [None, 5],
    [None, 0],
    [None, -5],
    [5, 5],
    [0, 0],
    [-9, 0],
    [-3, 4],
    [None, None],
]
RANGES += [[[-9, -7], [-3, -3]], [[0, 1], [5, None]], [[n, n + 1] for n in range(0, 20, 4)]]
CONDITIONS = [{"var": "colour", "values": ["red", "green"]}, {"var": "ship", "within": [3, None]}]
PLAN = [
    task("weld", window=[1, 900], duration=[30, 40], tracked=True),
    task("grid", window=[0, 50], duration=5, step=10, optional=True),
    composite("drill", ["grid"], window=[2, 800]),
    point("ship", window=[0, 70], optional=True, tracked=True),
    point("bell"),
    choice("colour", ["red", "green", "blue"]),
    choice("speed", [10, 20]),
    *(allen(name, "weld", [name], "drill") for name in RELATIONS),
    allen("several", "weld", RELATIONS[:3], "grid"),
    *(compare(sign, "weld.end", sign, "ship") for sign in ("=", "!=", "<", "<=", ">", ">=")),
    *(distance(f"gap {within}", "drill.end", "ship", within) for within in RANGES),
    *(domain(f"time {within}", "weld.end", within) for within in RANGES[:3] + RANGES[-4:]),
    domain("amount", "speed", [15, None]),
    add("starts", "domain", var="grid.start", values=[0, 10]),
    add("not", "domain", var="colour", **{"except": ["blue"]}),
    add("pairs", "table", vars=["colour", "speed"], forbidden=[["red", 20]]),
    add("needed", "active", name="ship", when=CONDITIONS),
    uses("bay", "weld", "bay 1"),
    {"op": "activate", "name": "ship"},
    observe("colour", "red"),
    observe("weld.start", 12),
    observe("bell", 3),
    tick(15),
]
WORD_ALL = """
const state = new NetworkState(answer);
const plan = { state, clock: new Clock(answer.settings, sample) };
return Object.fromEntries([...state.constraints.keys()].map((id) => [id, constraintInWords(plan, id)]));
"""


@pytest.mark.parametrize(("zone", "sample"), [(None, 0), ("UTC", 1_773_640_800_000)])
def test_every_kind_of_constraint_reads_as_in_an_alert(page, zone, sample):
    driver, script, seen = (
        Driver(configure(timezone=zone), *PLAN),
        Path(document.__file__).parent / "script",
        set(),
    )
    modules = ["data/state.js", "model/clock.js", "model/phrases.js"]
    source = "".join(document.join_modules(script / module, seen) for module in modules)
    said = page.evaluate(f"([answer, sample]) => {{ {source} {WORD_ALL} }}", [driver.ask("state"), sample])
    ledger = driver.plan.ledger
    wording = Wording(ledger.settings, [])
    assert said == {id: wording.phrase(constraint) for id, constraint in ledger.constraints.items()}
