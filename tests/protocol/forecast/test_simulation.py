"""With no scatter, a forecast is one schedule that can be worked out by hand."""

from random import Random

import pytest

from support.driver import (
    Driver,
    add,
    allen,
    batch,
    choice,
    composite,
    configure,
    distance,
    domain,
    observe,
    point,
    relax,
    seeds,
    task,
    tick,
    uses,
)
from support.forecasts import FORECAST, after, exact, ran, resource, times

BREAK = {"op": "calendar", "name": "day", "closed": [[50, 80]]}


@pytest.mark.parametrize(
    ("rule", "order"), [("due", "cba"), ("fifo", "bac"), ("hint", "acb"), ("auto", "acb")]
)
def test_a_machine_works_through_its_queue_by_its_rule(rule, order):
    shop = Driver(configure(dispatch=rule), *exact("a", 10, "m", 300, 2), *exact("b", 10, "m", 200, 1))
    shop.send(*exact("c", 10, "m", 100, 3), tick(5))
    shop.send({"op": "hint", "values": {"a.start": 10, "c.start": 20, "b.start": 30}})
    assert times(shop) == {name: (5 + 10 * i, 15 + 10 * i) for i, name in enumerate(order)}
    assert shop.ask("forecast")["resources"]["m"]["next"] == list(order)


def test_a_resources_own_rule_holds_and_an_earlier_step_has_its_orders_due_date():
    shop = Driver(configure(dispatch="fifo"), resource("m", dispatch="due"), *exact("a", 10, "m", 200))
    shop.send(*exact("b1", 10, "m"), *exact("b2", 10, due=100), after("b1", "b2", 3))
    assert times(shop) == {"b1": (0, 10), "a": (10, 20), "b2": (13, 23)}


def test_a_missed_due_date_still_counts_in_the_queue():
    shop = Driver(*exact("easy", 10, "m", 100), *exact("hopeless", 30, "m", 5))
    assert list(shop.alerts()) == ["deadline:hopeless"]
    assert times(shop) == {"hopeless": (0, 30), "easy": (30, 40)}


def test_a_pool_serves_by_demand_and_a_task_waits_for_all_its_resources():
    shop = Driver(resource("pool", capacity=3), *exact("a", 10, "pool", demand=2), *exact("b", 20, "pool"))
    shop.send(*exact("c", 5, "pool", demand=2), *exact("lift", 30, "crane"))
    shop.send(*exact("d", 5, "pool"), uses("d hangs", "d", "crane"))
    assert times(shop) == {"a": (0, 10), "b": (0, 20), "c": (10, 15), "lift": (0, 30), "d": (30, 35)}


def test_work_and_setups_pause_but_a_duration_waits_for_a_gap_and_lets_others_pass():
    shop = Driver(
        BREAK, resource("m", calendar="day", setup=[["*", "*", 15]]), resource("oven", calendar="day")
    )
    shop.send(
        *exact("a", 40, "m", family="x"), *exact("b", 10, "m", family="y"), *exact("c", 5, "m", family="y")
    )
    shop.send(task("long", duration=60), uses("l", "long", "oven"), *exact("short", 55, "oven"))
    assert times(shop) == {"a": (0, 40), "b": (85, 95), "c": (95, 100), "short": (0, 85), "long": (85, 145)}


def test_a_setup_follows_the_last_finished_task_and_may_be_under_way():
    shop = Driver(resource("m", setup=[["*", "*", 15]]), *exact("a", 10, "m", family="x"))
    shop.send(*exact("b", 10, "m", family="y"), *ran("a", 0, 10), tick(18))
    assert times(shop) == {"b": (25, 35)}


def test_a_machine_that_is_down_picks_when_it_is_back():
    shop = Driver(*exact("early", 10, "m", 500), *exact("urgent", 10, "m", 100, release=20))
    shop.send({"op": "downtime", "id": "fault", "resource": "m", "during": [0, 40]})
    assert times(shop) == {"urgent": (40, 50), "early": (50, 60)}


def test_work_that_finds_no_working_time_is_never_done():
    shop = Driver({"op": "calendar", "name": "day", "closed": [[50, None]]}, resource("m", calendar="day"))
    shop.send(*exact("a", 30, "m", 40), *exact("b", 30, "m"), *exact("c", 5, due=900), after("b", "c"))
    result = shop.send(FORECAST)
    assert result["forecast"]["deadline:c"] == {"early": None, "expected": None, "late": None, "risk": 1}
    assert result["warnings"][0]["message"].endswith("no working time is left that suits b.")


def test_a_running_task_holds_its_machine_for_what_is_left_of_it():
    shop = Driver(*exact("a", 40, "m"), *exact("b", 10, "m"), observe("a.start", 0), tick(20))
    assert times(shop) == {"a": (0, 40), "b": (40, 50)}
    shop.send({"op": "progress", "name": "a", "done": 1, "of": 4})
    assert times(shop) == {"a": (0, 50), "b": (50, 60)}


def test_a_machine_that_has_started_another_task_is_free_of_the_last():
    shop = Driver(*exact("a", 100, "m"), *exact("a2", 5, "n"), after("a", "a2"), *exact("b", 10, "m"))
    shop.send(*exact("c", 10, "m"), observe("a.start", 0), observe("b.start", 20), tick(25))
    assert times(shop) == {"a": (0, 20), "a2": (25, 30), "b": (20, 30), "c": (30, 40)}
    shop.send({"op": "progress", "name": "a", "remaining": 50})
    assert times(shop)["c"] == (75, 85)


def test_in_a_pool_the_task_that_should_have_ended_first_has():
    shop = Driver(resource("m", capacity=2), *exact("long", 90, "m"), *exact("short", 20, "m"))
    shop.send(*exact("next", 30, "m"), observe("long.start", 0), observe("short.start", 5), tick(12))
    assert times(shop)["next"] == (25, 55)
    shop.send(observe("next.start", 15), tick(16))
    assert times(shop) == {"long": (0, 90), "short": (5, 15), "next": (15, 45)}


def test_members_options_and_conditions_are_as_in_the_solution():
    shop = Driver(*exact("fast", 10, "m", optional=True), *exact("slow", 30, "n", optional=True))
    shop.send(composite("mill", ["fast", "slow"], window=[None, 99]), *exact("rework", 7, optional=True))
    shop.send(choice("check", ["pass", "fail"]), after("mill", "rework"), observe("mill", "slow"))
    shop.send(add("redo", "active", name="rework", when=[{"var": "check", "values": ["fail"]}]))
    shop.send(observe("check", "pass"))
    assert times(shop) == {"slow": (0, 30), "mill": (0, 30)}
    assert shop.send(observe("check", "fail"), FORECAST)["forecast"]["deadline:mill"]["expected"] == 30
    assert times(shop)["rework"] == (30, 37)


def test_a_queue_delays_what_overlaps_or_follows_by_a_relation():
    shop = Driver(*exact("first", 50, "m"), *exact("a", 20, "m"), *exact("b", 20, "n"), *exact("c", 5))
    shop.send(distance("lead", "a.end", "b.start", [-5, None]), allen("then", "c", ["after", "met_by"], "b"))
    assert times(shop) == {"first": (0, 50), "a": (50, 70), "b": (65, 85), "c": (85, 90)}


def test_many_tasks_that_each_need_two_machines_cost_steps_in_proportion():
    events = [event for i in range(300) for event in (*exact(f"t{i}", 3, "a"), uses(f"u{i}", f"t{i}", "b"))]
    for i in range(300):
        events += exact(f"x{i}", 4, "ab"[i % 2], due=10**6, release=2 * i)
    shop = Driver(configure(search_budget=0), batch(*events))
    assert 600 < shop.send(FORECAST)["cost"]["steps"] <= 9 * 600


def uncontended(random):
    """Points, durations and work with every kind of lag, around a calendar, partly observed."""
    events, refs = [{"op": "calendar", "name": "day", "closed": [[30, 45], [90, 120]]}], []
    for i in range(random.randint(2, 7)):
        name, kind, size = f"t{i}", random.randrange(4), random.randint(1, 25)
        common = {
            "window": [random.choice([None, random.randrange(40)]), None],
            "tracked": random.random() < 0.7,
        }
        if kind == 0:
            events.append(point(name, **common))
        elif kind == 1:
            events.append(
                task(name, duration=random.choice([size, [size, size + 5], [size, None]]), **common)
            )
        else:
            events.append(task(name, work=size, spread=0, calendar="day" if kind == 2 else None, **common))
        if kind and random.random() < 0.5:
            events.append(uses(f"u{i}", name, f"m{i}"))
        refs += [f"{name}.start", f"{name}.end"] if kind else [name]
    for i in range(random.randint(1, 8)):
        lo = random.choice([None, 0, 0, random.randint(-20, 20)])
        hi = random.choice([None, None, (lo or 0) + random.randint(0, 30)])
        events.append(distance(f"d{i}", *random.sample(refs, 2), [lo, hi]))
    events += random.sample(
        [tick(random.randrange(50)), observe(random.choice(refs), random.randrange(40))], 2
    )
    return events[: len(events) - random.randrange(3)], refs


def test_with_no_scatter_and_no_contention_the_expected_time_is_the_earliest():
    compared = 0
    for seed in seeds(300):
        events, refs = uncontended(Random(seed))
        shop = Driver(configure(search_budget=0), *events)
        for id in shop.alerts():
            if not id.startswith("clock:"):
                shop.send(relax(id))
        result = shop.send(batch(*(domain(ref, ref, [None, 10**6]) for ref in refs), FORECAST))
        domains = shop.domains()
        for ref, figures in {} if shop.alerts() else result.get("forecast", {}).items():
            assert figures["early"] == figures["expected"] == figures["late"] == domains[ref][0][0], (
                seed,
                ref,
            )
            compared += 1
    assert compared > 3 * len(seeds(300))
