"""When forecasts are made, what results say of them, and how that survives a restart."""

import msgpack
import pytest

from arcwatch.monitor.demo import shop as demo
from arcwatch.protocol.fold import State, difference
from arcwatch.protocol.processor import Processor
from support.driver import RESTART, Driver, batch, configure, observe, relax, remove, task, tick
from support.forecasts import FORECAST, after, exact, job, ran, resource


def due_by(time):
    return task("a", window=[None, time])


def states(result):
    return [(warning["state"], warning.get("because")) for warning in result.get("warnings", [])]


def test_a_warning_is_raised_and_cleared_at_two_risks_and_changes_no_verdict():
    shop = Driver(
        *job("a", 100, "m", 500, group="4711"), *job("slow", 100, "m"), *ran("slow", 0, 300), tick(300)
    )
    shop.send(task("a", spread=0.2), due_by(1000))
    median = shop.send(FORECAST)["forecast"]["deadline:a"]["expected"]
    assert median > 430
    assert states(shop.send(due_by(median), FORECAST)) == []
    result = shop.send(due_by(400), FORECAST)
    [warning] = result["warnings"]
    assert (result["verdict"], warning["state"], warning["since"], warning["group"]) == (
        "consistent",
        "raised",
        300,
        "4711",
    )
    assert warning["risk"] >= 0.7 and warning["expected"] == result["forecast"]["deadline:a"]["expected"]
    assert {"forecast", "warnings"}.isdisjoint(shop.send(FORECAST))
    assert states(shop.send(due_by(median), FORECAST)) == [("updated", None)]
    assert states(shop.send(configure(clear_below=0.6), FORECAST)) == [("cleared", "recovered")]
    assert states(shop.send(configure(warn_above=0.3, clear_below=0.1), FORECAST)) == [("raised", None)]


@pytest.mark.parametrize(
    ("event", "because"),
    [
        (observe("a.end", 70), "finished"),
        (observe("b.start", 70), "finished"),
        (remove("a"), "removed"),
        (relax("deadline:a"), "removed"),
        ({"op": "reset"}, "removed"),
    ],
)
def test_the_event_that_ends_the_work_ends_its_forecast_and_warning(event, because):
    shop = Driver(*exact("a", 60, due=50), *exact("b", 5), after("a", "b"), FORECAST, RESTART, due_by(40))
    result = shop.send(event)
    assert (result["forecast"], states(result)) == ({"deadline:a": None}, [("cleared", because)])
    assert not shop.ask("state")["warnings"] and "forecast" not in shop.send(FORECAST)


def test_a_warning_can_be_acknowledged_until_it_clears():
    shop = Driver(
        configure(dispatch="fifo"), *exact("z", 60, "m"), *exact("a", 10, "m", 50), FORECAST, RESTART
    )
    assert shop.alerts() == {}
    assert shop.send({"op": "acknowledge", "id": "deadline:a", "by": "lead"})["acknowledged"]
    assert shop.send(RESTART, remove("z"), FORECAST)["acknowledged"] == {"deadline:a": None}


def test_ticks_make_forecasts_as_often_as_configured_and_a_rejected_batch_makes_none():
    shop = Driver(*exact("a", 60, due=500), configure(forecast_every=10))
    assert ["samples" in shop.send(RESTART, tick(now))["cost"] for now in (0, 9, 10)] == [True, False, True]
    shop.refusal(batch(FORECAST, remove("absent")))
    events = [
        tick(19),
        due_by(400),
        batch(tick(20)),
        tick(5, rewind=True),
        configure(forecast_every=None),
        tick(99),
    ]
    assert ["samples" in shop.send(event)["cost"] for event in events] == [
        False,
        False,
        True,
        True,
        False,
        False,
    ]


def test_the_wall_clock_ticks_for_a_forecast_only_while_there_is_something_to_foresee():
    shop = Driver(
        configure(clock="wall", unit="s", forecast_every="1min"), *exact("a", 60, due=9000, release=8000)
    )
    shop.send(tick(100))
    assert [shop.plan.due_tick(1000 * now) for now in (159, 160)] == [None, 160]
    shop.send(remove("a"), tick(160))
    assert shop.plan.due_tick(900_000) is None


@pytest.mark.parametrize(
    ("event", "field"),
    [
        (configure(warn_above=70), "warn_above"),
        (configure(warn_above=0.3), "warn_above"),
        (configure(clear_below=0.8), "clear_below"),
        (configure(clear_below="low"), "clear_below"),
        (configure(clear_below=True), "clear_below"),
        (configure(dispatch="lifo"), "dispatch"),
        (configure(forecast_every=0), "forecast_every"),
        (task("a", work=5, spread=-1), "spread"),
        (task("a", work=5, spread=float("nan")), "spread"),
        ({"op": "forecast", "samples": 3}, "samples"),
        ({"op": "ask", "about": "forecast", "samples": 0}, "samples"),
        ({"op": "ask", "about": "forecast", "events": [remove("a")]}, "events[0].name"),
    ],
)
def test_a_bad_field_is_named(event, field):
    assert Driver().refusal(event).as_error()["field"] == field


def message(*events):
    shop = Driver(configure(unit="min", timezone="UTC", dispatch="fifo"), *events)
    return shop.send(FORECAST)["warnings"][-1]["message"]


def test_a_warning_says_where_the_time_goes():
    ahead = [*exact("x", 240, "the lathes", group="4726"), *exact("y", 120, "the lathes", group="4731")]
    assert message(*ahead, *exact("a", 60, "the lathes", 240, group="4739")) == (
        "4739 will probably be 3 h late (risk 100%): it waits 6 h for the lathes, behind 4726 and 4731."
    )
    down = {"op": "downtime", "id": "fault", "resource": "mill", "during": [30, 150]}
    assert message(*exact("a", 60, "mill", 90), down).endswith(
        "1 h 30 min late (risk 100%): mill is down until 150."
    )
    slow = [event for i in range(30) for event in (*job(f"j{i}", 10, "m"), *ran(f"j{i}", 0, 20))]
    assert message(*slow, *exact("a", 60, "m", 90)).endswith(": a takes 1 h longer than planned.")
    night = [{"op": "calendar", "name": "day", "closed": [[50, 650]]}, resource("m", calendar="day")]
    assert message(*night, *exact("a", 60, "m", 90, release=20)).endswith(
        ": a cannot start before 20; 1 h of work is left; 10 h falls outside working hours."
    )


def test_the_warning_for_an_overdue_order_says_so():
    shop = Driver(*exact("a", 10, "m", 20), tick(120))
    assert shop.ask("forecast")["due"]["deadline:a"]["message"] == (
        "a will probably be 110 late (risk 100%): it is already 100 overdue; 10 of work is left."
    )


def test_a_supposed_order_gets_a_promise_and_shows_whom_it_displaces():
    shop = Driver(*exact("old", 60, "m", 70), *exact("apart", 10, "n", 50))
    answer = shop.ask(
        "forecast", events=[*exact("rush", 30, "m", 40), *exact("pack", 5), after("rush", "pack")]
    )
    risks = {id: (one["risk_before"], one["risk"]) for id, one in answer["due"].items()}
    assert risks == {"deadline:old": (0, 1), "deadline:apart": (0, 0), "deadline:rush": (None, 0)}
    assert answer["promises"] == {"pack": {"early": 35, "expected": 35, "late": 35}}
    assert answer["resources"]["m"] | {"pace": 0, "spread": 0} == {
        **{"next": ["rush", "old"], "load": 1, "waiting": 30, "dispatch": "due"},
        **{"pace": 0, "spread": 0},
    }


def day():
    events = [configure(unit="min", forecast_every=60, retire_after=30), batch(*demo.plan(0))]
    for report in demo.reports(0):
        events += [report.event, tick(report.minute)]
    return events


def test_restarts_change_no_forecast_and_results_fold_to_the_state():
    steady, restarted, folded, seen = Processor("n"), Processor("n"), State(), set()
    for event in day():
        before = State.from_answer(steady.ask({"about": "state"}))
        restarted = Processor.load(msgpack.unpackb(msgpack.packb(restarted.dump())))
        result, other = steady.step(event), restarted.step(event)
        assert [result.get(field) for field in ("forecast", "warnings")] == [
            other.get(field) for field in ("forecast", "warnings")
        ]
        folded.fold(result)
        state = State.from_answer(steady.ask({"about": "state"}))
        assert difference(folded, state) == {}
        changed = difference(before, state)
        assert changed.get("forecast") == result.get("forecast")
        assert len(changed.get("warnings", [])) == len(result.get("warnings", []))
        seen |= {state for state, _ in states(result)}
    assert seen == {"raised", "updated", "cleared"}
