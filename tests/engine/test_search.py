"""The strategies, the budget, and counting scenarios, on the random problems of the papers."""

import json
import subprocess
import sys
from itertools import combinations, product
from pathlib import Path
from random import Random

import pytest

from arcwatch.engine.search.budget import Budget
from arcwatch.engine.search.solutions import Solutions
from arcwatch.protocol.generate.finite import intervals
from arcwatch.protocol.generate.model_rb import conditional, model_rb
from arcwatch.protocol.generate.temporal import disjunctive
from support.driver import (
    RESTART,
    Driver,
    add,
    batch,
    choice,
    compare,
    configure,
    distance,
    domain,
    point,
    remove,
    seeds,
    task,
    uses,
)
from support.oracle.book import spans
from support.oracle.solver import between, solve
from support.oracle.trial import hold_to_the_oracle, meaning_of, violations
from support.oracle.writer import STRATEGIES

COMPLETE, LOCAL = STRATEGIES[:6], STRATEGIES[6:]
PROBLEMS = {
    "model RB": lambda seed: model_rb(variables=6, ratio=2.0, tightness=0.36, seed=seed),
    "conditional": lambda seed: conditional(
        tasks=5, composites=2, members=2, ratio=1.2, tightness=0.6, seed=seed
    ),
    "intervals": lambda seed: intervals(
        tasks=5, horizon=14, extra_relations=12, stepped=seed % 2 == 0, solvable=False, relaxed=0, seed=seed
    ),
    "disjunctive": lambda seed: disjunctive(points=5, density=0.8, ranges=3, swap=0.5, seed=seed),
}


def pigeons(count, holes):
    names = [f"p{i}" for i in range(count)]
    return [choice(name, range(holes)) for name in names] + [
        compare(a + b, a, "!=", b) for a, b in combinations(names, 2)
    ]


def crowded(count, gap=2):
    """One too many to keep so far apart. No two values are interchangeable, so the proof is long."""
    names = [f"p{i}" for i in range(count)]
    return [choice(name, range(gap * (count - 1))) for name in names] + [
        distance(a + b, a, b, [[None, -gap], [gap, None]]) for a, b in combinations(names, 2)
    ]


def colouring(seed):
    """Mostly `!=`, with a few constraints that tell some colours from the others."""
    random = Random(seed)
    names = [f"x{i}" for i in range(7)]
    events = [choice(name, range(4), optional=name == "x6") for name in names]
    events.append(add("needed", "active", name="x6", when=[{"var": "x0", "values": [random.randrange(4)]}]))
    for a, b in random.sample(list(combinations(names, 2)), 18):
        condition = [{"var": random.choice(names), "values": random.sample(range(4), 2)}]
        fields = {"when": condition} if random.random() < 0.1 else {}
        events.append(compare(a + b, a, "=" if random.random() < 0.05 else "!=", b, **fields))
    for name in random.sample(names, random.randint(0, 2)):
        events.append(add(f"not {name}", "domain", var=name, **{"except": [random.randrange(4)]}))
    return events


@pytest.mark.parametrize("problem", PROBLEMS)
def test_complete_strategies_agree_with_the_oracle_on_solvability(problem):
    for seed in seeds(10):
        events = PROBLEMS[problem](seed).events()
        driver, meaning = Driver(configure(search_budget=0), batch(*events)), meaning_of(events)
        applied = [id for id in meaning.live if id not in driver.alerts()]
        expected = "none" if meaning.solve(applied) is None else "found"
        for strategy in COMPLETE:
            answer = driver.ask("solution", strategy=strategy, seconds=120)
            assert answer["status"] == expected, f"{strategy}, seed {seed}"
            assert expected == "none" or not meaning.broken(applied, answer["values"]), (
                f"{strategy}, seed {seed}"
            )


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_only_a_complete_strategy_claims_that_there_is_no_solution(strategy):
    events = pigeons(4, 3)
    driver = Driver(configure(search_budget=0), *events)
    answer = driver.ask("solution", strategy=strategy, seconds=0.2 if strategy in LOCAL else 120)
    assert answer["status"] == ("partial" if strategy in LOCAL else "none")
    if strategy in LOCAL:
        assert sorted(answer["violated"]) == sorted(violations(events, answer["values"])) != []


@pytest.mark.parametrize("strategy", COMPLETE)
def test_a_complete_strategy_out_of_time_says_unknown(strategy):
    driver = Driver(configure(search_budget=0), batch(*crowded(15)))
    assert driver.ask("solution", strategy=strategy, seconds=0.05)["status"] == "unknown"


@pytest.mark.parametrize("strategy", LOCAL)
def test_local_search_repeats_itself_for_one_seed_and_not_for_all(strategy):
    driver = Driver(*pigeons(6, 7))
    answers = [driver.ask("solution", strategy=strategy, seed=seed, seconds=120) for seed in (0, 0, 1, 2, 3)]
    assert answers[0] == answers[1]
    assert len({json.dumps(answer["values"]) for answer in answers}) > 1


@pytest.mark.parametrize("strategy", LOCAL)
def test_local_search_solves_a_conditional_problem_in_a_few_moves_for_each_variable(strategy):
    events = conditional(tasks=40, composites=5, members=3, tightness=0.35, seed=0).events()
    answer = Driver(configure(search_budget=0), batch(*events)).ask(
        "solution", strategy=strategy, seconds=120
    )
    assert answer["status"] == "found"
    assert not violations(events, answer["values"])
    assert answer["cost"]["nodes"] < 500


@pytest.mark.parametrize("strategy", LOCAL)
def test_local_search_gives_up_a_value_that_activates_what_cannot_be_met(strategy):
    doomed = [event | {"optional": True} if "kind" in event else event for event in pigeons(3, 2)]
    when = [{"var": "switch", "except": [7]}]
    demands = [add(f"needs p{i}", "active", name=f"p{i}", when=when) for i in range(3)]
    driver = Driver(configure(search_budget=0), choice("switch", range(20)), *doomed, *demands)
    assert driver.ask("solution", strategy=strategy, seconds=120)["values"] == {"switch": 7}


def test_interchangeable_values_are_tried_once():
    answer = Driver(configure(search_budget=0), batch(*pigeons(30, 29))).ask("solution", seconds=120)
    assert answer["status"] == "none"
    assert answer["cost"]["nodes"] < 30


@pytest.mark.parametrize("seed", seeds(15))
def test_skipping_interchangeable_values_loses_no_solution_and_no_reason(seed):
    events = colouring(seed)
    hold_to_the_oracle(events, f"seed {seed}")
    hold_to_the_oracle(
        [configure(search_budget=0), batch(*events), {"op": "ask", "about": "solution"}], f"seed {seed}"
    )


def test_auto_solves_hard_random_problems_in_fewer_checks_than_backtracking_alone():
    checks = {"auto": 0, "mac+": 0}
    for seed in range(8):
        events = model_rb(variables=25, ratio=2.8, tightness=0.25, solvable=True, seed=seed).events()
        driver = Driver(configure(search_budget=0), batch(*events))
        for strategy in checks:
            answer = driver.ask("solution", strategy=strategy, seconds=120)
            assert not violations(events, answer["values"])
            checks[strategy] += answer["cost"]["checks"]
    assert 1.5 * checks["auto"] < checks["mac+"]


def test_maintaining_arc_consistency_visits_fewer_nodes_than_forward_checking():
    events = model_rb(variables=14, ratio=2.8, tightness=0.3, seed=0).events()
    driver = Driver(configure(search_budget=0), batch(*events))
    nodes = {
        name: driver.ask("solution", strategy=name, seconds=120)["cost"]["nodes"] for name in ("fc", "mac")
    }
    assert nodes["mac"] < nodes["fc"]


def recorded_checks(*arguments):
    script = Path(__file__).parents[1] / "support" / "recorded_checks.py"
    return json.loads(subprocess.check_output([sys.executable, "-P", script, *map(str, arguments)]))


@pytest.mark.parametrize("seed", seeds(2))
def test_adaptive_ordering_repeats_no_failed_check_while_the_partner_stays(seed):
    """The paper's "negative repeat". Going down a path restores nothing, so no check recurs on the way."""
    counts = recorded_checks(seed)
    assert counts["status"] in ("found", "none")
    assert counts["failed"] > 100
    assert counts["repeated"] == 0
    assert counts["restored"] == counts["restored_to_the_end"] >= counts["backtracks"]


def test_without_its_pointers_adaptive_ordering_would_repeat_checks():
    counts = recorded_checks(0, "forgetful")
    assert counts["repeated"] > 0
    assert counts["backtracks"] > 5


def test_without_search_an_odd_cycle_is_unknown_until_the_budget_returns():
    driver = Driver(configure(search_budget=0))
    result = driver.send(*pigeons(3, 2))
    assert (result["verdict"], result["proven"], "alerts" in result) == ("unknown", False, False)
    assert "nodes" not in result["cost"]
    assert driver.send(RESTART, point("elsewhere"))["verdict"] == "unknown"
    result = driver.send(configure(search_budget=1000))
    assert (result["verdict"], "proven" in result) == ("inconsistent", False)
    assert [(alert["id"], alert["minimal"]) for alert in result["alerts"]] == [("p1p2", True)]


def test_a_simple_network_needs_no_search_for_its_verdict_or_a_minimal_conflict():
    driver = Driver(configure(search_budget=0), point("a"), point("b"))
    assert driver.send(distance("ab", "a", "b", [3, 5]))["verdict"] == "consistent"
    result = driver.send(distance("ba", "b", "a", [0, None]))
    assert "proven" not in result
    assert [(alert["minimal"], alert["shortfall"]) for alert in result["alerts"]] == [(True, 3)]


def test_a_check_on_wide_domains_takes_more_of_the_budget():
    narrow, wide = (Driver(configure(search_budget=1000)).send(batch(*crowded(12, gap))) for gap in (5, 500))
    assert narrow["verdict"] == wide["verdict"] == "unknown"
    assert 5 * wide["cost"]["checks"] < narrow["cost"]["checks"]


@pytest.mark.parametrize("strategy", ["auto", "mac", "mac-ado", "tabu"])
@pytest.mark.parametrize("stepped", [False, True])
def test_stating_a_large_problem_ends_with_the_budget(strategy, stepped):
    fields = {"step": 1, "window": [0, 400]} if stepped else {}
    events = [task(f"t{i}", duration=3, **fields) for i in range(80)]
    events += [uses(f"u{i}", f"t{i}", "m") for i in range(80)]
    shifts = [[10 * day, 10 * day + 6] for day in range(60)]
    events += [domain(f"d{i}", f"t{i}.start", shifts) for i in range(80)]
    plan = Driver(configure(search_budget=0), batch(*events)).plan
    budget = Budget(150)
    variables = [declaration.variable for declaration in plan.ledger.in_order()]
    assert Solutions(plan.ledger.network, variables, budget, strategy, 0).find(False) != "none"
    assert budget.left > -20_000


def test_a_network_stuck_at_unknown_pays_less_and_less_and_recovers_when_relaxed():
    driver = Driver(configure(search_budget=2000))
    first = driver.send(batch(*crowded(13)))
    later = [driver.send(point(f"elsewhere{i}")) for i in range(20)]
    assert {result["verdict"] for result in [first, *later]} == {"unknown"}
    assert sum(result["cost"].get("nodes", 0) for result in later) < 3 * first["cost"]["nodes"]
    assert driver.send(remove("p0"))["verdict"] == "consistent"


def test_filtering_never_changes_the_count_of_scenarios():
    filtered = 0
    for seed in seeds(25):
        problem = disjunctive(points=5, density=0.7, ranges=3, horizon=60, relaxed=0.2, seed=seed)
        driver = Driver(*problem.events())
        state = driver.ask("state")
        applied = {id: c for id, c in meaning_of(problem.events()).live.items() if id not in driver.alerts()}
        sides = [
            [[between(c.get("from", ""), c.get("to", c.get("var")), *one)] for one in spans(c["within"])]
            for c in applied.values()
        ]
        count = sum(solve(pick) is not None for pick in product(*sides))
        answer = driver.ask("scenarios", seconds=120)
        assert (answer["count"], answer["exact"]) == (count, True), f"seed {seed}"
        filtered += sum(label != applied[id]["within"] for id, label in state["labels"].items())
    assert filtered
