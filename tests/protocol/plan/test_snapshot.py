"""Snapshots of a plan. Random streams also restart from them; see tests/engine/test_random_streams.py."""

import json
from pathlib import Path

import pytest

from arcwatch.protocol.plan.questions import answer
from arcwatch.protocol.plan.snapshot import VERSION, dump, load
from support.driver import (
    Driver,
    add,
    allen,
    batch,
    calendar,
    choice,
    compare,
    composite,
    configure,
    distance,
    downtime,
    observe,
    point,
    progress,
    resource,
    task,
    tick,
    uses,
)

FIXTURES = Path(__file__).parent / "snapshots"
# What the fixtures were made from: every kind of variable, constraint and fact, with held ones.
SHOP = [
    configure(unit="s", timezone="Europe/Berlin", search_budget=5000, grace=2),
    task("weld", window=[0, None], duration=30, tracked=True),
    task("paint", window=[0, 60], duration=[20, 25], tracked=True),
    task("fast", duration=5, optional=True),
    task("slow", window=[0, 200], duration=9, step=10, optional=True),
    composite("drill", ["slow", "fast"], window=[0, 300]),
    point("ship", optional=True),
    choice("colour", ["red", "green"]),
    choice("speed", [20, 10]),
    distance("cool", "weld.end", "paint.start", [[5, 9], [20, None]]),
    allen("order", "drill", ["after", "met_by"], "paint", priority=2),
    compare("last", "drill.end", "<=", "ship"),
    add("pairs", "table", vars=["colour", "speed"], forbidden=[["red", 20]]),
    add("needed", "active", name="fast", when=[{"var": "colour", "values": ["green"]}]),
    add("quick", "domain", var="speed", **{"except": [10]}),
    uses("bay 1", "weld", "bay"),
    uses("bay 2", "drill", "bay"),
    {"op": "activate", "name": "ship"},
    observe("colour", "red"),
    observe("weld.start", 12),
    tick(15),
]
# What each later version has in addition.
ADDED = {
    1: [],
    2: [
        configure(retire_after="1s", updates="brief"),
        calendar("days", weekly={"mon-fri": ["00:00-22:00"]}, closed=["2026-04-03"], open=[[5, 9]]),
        resource("oven", capacity=2, calendar="days", dispatch="fifo"),
        resource("saw", setup=[["*", "oak", 3]]),
        downtime("blade", "saw", [20, 30]),
        task("cut", work=9, group="A"),
        task("bake", work=40, calendar="days", tracked=True, group="A"),
        task("pack", work=2, group="B"),
        uses("saw 1", "cut", "saw", family="oak"),
        uses("oven 1", "bake", "oven", demand=2),
        distance("cut first", "cut.end", "pack.start", [0, None]),
        progress("bake", done=1, of=4, at=14),
        observe("pack.start", 11),
        observe("pack.end", 13),
        task("sweep"),
        observe("sweep.end", 12.5),
        {"op": "hint", "values": {"bake.end": 50}},
        {"op": "acknowledge", "id": "quick", "by": "Ana", "until": 99},
        tick(15),
    ],
}


def comparable(state):
    return state | {"alerts": sorted(alert["id"] for alert in state["alerts"])}


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_a_snapshot_of_every_version_opens_and_goes_on(version):
    plan, fresh = (
        load(json.loads((FIXTURES / f"version-{version}.json").read_text())),
        Driver(*SHOP, *ADDED[version]),
    )
    assert comparable(answer(plan, {"about": "state"})) == comparable(fresh.ask("state"))
    assert (sorted(plan.open_alerts()), plan.proven) == (["deadline:paint", "quick"], True)
    correction, result = batch(observe("colour", "green"), observe("weld.start", 0)), {}
    plan.apply(correction, result)
    assert result["changes"] == fresh.send(correction)["changes"]
    assert (result["verdict"], result["presence"]) == ("consistent", {"fast": "active", "slow": "impossible"})


def test_a_snapshot_of_a_restored_plan_is_the_same():
    driver = Driver(*SHOP, *ADDED[VERSION])
    assert dump(load(dump(driver.plan))) == dump(driver.plan)


def test_a_snapshot_shares_nothing_that_later_events_change():
    driver = Driver(*SHOP, *ADDED[VERSION])
    saved = dump(driver.plan)
    text = json.dumps(saved)
    driver.send(task("paint", duration=1, window=None), tick(500), configure(grace=0), {"op": "reset"})
    assert json.dumps(saved) == text


def test_a_snapshot_from_a_later_release_is_refused():
    with pytest.raises(ValueError, match=f"version {VERSION + 1}"):
        load(dump(Driver().plan) | {"version": VERSION + 1})
