"""The least makespan: exact on small shops, and short on large ones without the solver's help."""

from random import Random

import pytest

from arcwatch.engine.constraints.composite import align
from arcwatch.engine.ranges import MAX_TIME
from arcwatch.engine.search.budget import UNLIMITED, Budget
from arcwatch.engine.search.checking import broken_among
from arcwatch.engine.search.makespan import Sequencing
from arcwatch.engine.search.solutions import Solutions
from arcwatch.protocol.plan.declaration import declaration_of
from support.driver import Driver, batch, choice, configure, domain, observe, seeds, task, uses
from support.oracle.shops import FEATURES, shop
from support.oracle.trial import hold_to_the_oracle, violations


def some_features(seed):
    return Random(seed).sample(FEATURES, 4)


def solutions_of(events, steps=UNLIMITED >> 10):
    plan = Driver(configure(search_budget=0), batch(*events)).plan
    assert not plan.open_alerts()
    variables = [declaration.variable for declaration in plan.ledger.in_order()]
    return Solutions(plan.ledger.network, variables, Budget(steps), "auto", 0)


@pytest.mark.parametrize("seed", seeds(8))
def test_the_least_makespan_of_a_small_shop_is_the_oracles(seed):
    events = [configure(search_budget=20_000), batch(*shop(3, 2, some_features(seed), seed))]
    hold_to_the_oracle([*events, {"op": "ask", "about": "solution", "minimize": "makespan"}], f"seed {seed}")


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize("seed", seeds(1))
def test_tabu_search_alone_shortens_a_shop_and_breaks_nothing(feature, seed):
    found = solutions_of(shop(8, 4, ["flexible", feature], seed))
    assert found.find(False) == "found"
    first = found.makespan()
    assert Sequencing(found.variables, found.constraints, found.budget, seed, first - 1).improve(100, 0)
    assert found.makespan() < first
    assert not found.violated()


@pytest.mark.parametrize("seed", seeds(20))
def test_reading_a_network_as_a_shop_leaves_out_no_constraint(seed):
    found = solutions_of(shop(5, 3, some_features(seed), seed))
    assert found.find(False) == "found"
    assert Sequencing(found.variables, found.constraints, found.budget, seed, MAX_TIME).improve(50, 0)


@pytest.mark.parametrize("step", [2, 3, 4, 5])
def test_a_stepped_task_stays_on_its_grid_in_the_gap_before_a_started_one(step):
    when = [{"var": "route", "values": [0]}]  # so the domains do not show the gap
    events = [choice("route", [0, 1]), task("stepped", window=[0, 12], duration=2, step=step)]
    events += [task("first", duration=7, window=[0, 8]), task("running", duration=4)]
    events += [uses("s", "stepped", "m", when=when), uses("f", "first", "m"), uses("r", "running", "m")]
    events += [observe("running.start", 9), {"op": "ask", "about": "solution", "minimize": "makespan"}]
    hold_to_the_oracle(events, f"step {step}")


@pytest.mark.parametrize("strategy", ["auto", "mac"])
def test_no_task_is_pushed_past_the_last_time(strategy):
    events = [task("long", duration=MAX_TIME - 15), task("short", duration=10, window=[10, None])]
    events += [uses("s", "short", "m"), uses("l", "long", "m"), domain("due", "short.end", [0, MAX_TIME - 9])]
    hold_to_the_oracle([*events, {"op": "ask", "about": "solution", "strategy": strategy}], strategy)


@pytest.mark.parametrize("seed", seeds(10))
def test_the_check_of_a_whole_schedule_agrees_with_the_oracle(seed):
    events, random = shop(5, 3, some_features(seed), seed), Random(seed)
    found = solutions_of(events)
    found.find(False)
    for variable in random.sample([variable for variable in found.variables if variable.timed], 10):
        delay = random.randint(1, 12)
        for point in variable.points:
            point.kept += delay
        for composite in [variable.composite] if variable.composite else []:
            align(composite)
        values = {
            ref.name: declaration_of(one).show_value(ref, ref.kept())
            for one in found.variables
            if one.present
            for ref in one.refs
        }
        assert bool(broken_among(found.constraints)) == bool(violations(events, values))


def test_a_large_flexible_shop_gets_near_the_load_of_its_machines_in_few_steps():
    events = shop(40, 5, ["flexible"], 0)
    durations = [event["duration"] for event in events if "duration" in event]
    load = sum(map(min, durations[::2], durations[1::2])) / 5
    found = solutions_of(events, steps=8000)
    assert found.find(True) in ("found", "optimal")
    assert load <= found.makespan() <= 1.1 * load


def test_deadlines_that_list_scheduling_misses_are_met_in_a_large_shop():
    events = shop(20, 5, ["flexible"], 0)
    short = solutions_of(events, steps=4000)
    short.find(True)
    events += [domain(f"due {job}", f"j{job}-4.end", [0, short.makespan() + 3]) for job in range(20)]
    answer = Driver(configure(search_budget=0), batch(*events)).ask("solution", seconds=120)
    assert answer["status"] == "found"
    assert not violations(events, answer["values"])
    assert answer["cost"]["nodes"] < 1000
