"""The life of an alert: when it began, brief updates, who has seen it, and why it cleared."""

import pytest

from arcwatch.protocol.fold import State, difference
from arcwatch.protocol.plan.snapshot import dump
from arcwatch.protocol.processor import Processor
from support.driver import RESTART, Driver, batch, configure, observe, relax, remove, task, tick

LATE = [task("a", window=[0, 20], duration=[10, 50], tracked=True), tick(12)]


def acknowledge(**fields):
    return {"op": "acknowledge", "id": "deadline:a", **fields}


@pytest.mark.parametrize(
    ("event", "because"),
    [
        (task("a", window=[0, 40]), "recovered"),
        (observe("a.start", 5), "recovered"),
        (observe("a.end", 15), "finished"),
        (relax("deadline:a"), "removed"),
        (remove("a"), "removed"),
        ({"op": "reset"}, "removed"),
    ],
)
def test_an_alert_says_since_when_it_is_open_and_why_it_cleared(event, because):
    driver = Driver(*LATE, RESTART)
    assert driver.send(tick(13))["alerts"][0]["since"] == 12
    assert driver.send(event)["alerts"] == [
        {"id": "deadline:a", "state": "cleared", "because": because, "since": 12}
    ]


@pytest.mark.parametrize("restart", [[], [RESTART]])
def test_a_brief_update_holds_only_what_changed(restart):
    driver = Driver(configure(updates="brief"), *LATE, *restart)
    result = driver.send(tick(13))
    assert result["updates"] == "brief"
    assert result["alerts"] == [{"id": "deadline:a", "state": "updated", "shortfall": 3}]
    [alert] = driver.send(task("a", duration=[12, 50]))["alerts"]
    assert "at least 12" in alert["message"] or "12 to 50" in alert["message"]
    assert "since" not in alert


@pytest.mark.parametrize("updates", ["full", "brief"])
def test_folding_the_results_gives_the_state(updates):
    events = [configure(updates=updates), *LATE, acknowledge(by="Ana"), tick(15), observe("a.start", 15)]
    events += [observe("a.end", 30), relax("observed:a.end"), tick(40), task("a", window=None)]
    processor, folded = Processor("n"), State()
    for event in events:
        folded.fold(processor.step(event))
        state = State.from_answer(processor.ask({"about": "state"}))
        assert {id: alert | {"state": "raised"} for id, alert in folded.alerts.items()} == state.alerts
        assert difference(folded, state) == {}


@pytest.mark.parametrize("restart", [[], [RESTART]])
def test_an_acknowledgement_lasts_until_its_time_or_until_the_alert_clears(restart):
    seen = {"by": "Ana", "note": "tool on its way", "until": 30}
    driver = Driver(*LATE)
    result = driver.send(acknowledge(**seen))
    assert (result["verdict"], result["acknowledged"]) == ("inconsistent", {"deadline:a": seen | {"at": 12}})
    assert "acknowledged" not in driver.send(*restart, tick(29))
    assert driver.ask("state")["acknowledged"] == result["acknowledged"]
    assert driver.copy().send(relax("deadline:a"))["acknowledged"] == {"deadline:a": None}
    assert driver.copy().send(acknowledge(until=29))["acknowledged"] == {"deadline:a": None}
    assert driver.send(tick(30))["acknowledged"] == {"deadline:a": None}
    assert driver.ask("state")["acknowledged"] == {}


def test_only_what_is_open_can_be_acknowledged():
    driver = Driver(*LATE)
    assert "did you mean 'deadline:a'" in driver.refusal(acknowledge(id="deadlin:a")).message
    assert driver.refusal(acknowledge(id="duration:a")).code == "unknown_id"
    assert driver.refusal(acknowledge(note="x" * 2001)).code == "limit_exceeded"
    before = dump(driver.plan)
    driver.refusal(batch(acknowledge(), {"op": "?"}))
    assert (dump(driver.plan), "acknowledged" in driver.send(tick(13))) == (before, False)
    assert list(Driver().send(batch(*LATE, acknowledge()))["acknowledged"]) == ["deadline:a"]


def test_the_wall_clock_ticks_for_a_lapse():
    late = task("a", window=[0, 5], duration=10)
    plan = Driver(configure(clock="wall", tick_every=1), late, acknowledge(until=30)).plan
    assert [plan.due_tick(29), plan.due_tick(30)] == [None, 30]
