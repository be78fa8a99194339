"""Random work against closed forms and an independent simulation, and what is learned of it."""

import math
from random import Random
from statistics import NormalDist, quantiles

import pytest
from pytest import approx

from arcwatch.engine.forecast import sampling
from support.driver import RESTART, Driver, batch, configure, observe, remove, task, tick
from support.forecasts import FORECAST, after, exact, job, ran, resource


def log_of(mean, spread):
    variance = math.log(1 + spread**2)
    return NormalDist(math.log(mean) - variance / 2, math.sqrt(variance))


def percentiles(figures):
    return [figures[name] for name in ("early", "expected", "late")]


@pytest.mark.parametrize("elapsed", [0, 900, 1500])
def test_one_task_is_lognormal_given_how_long_it_has_run(elapsed):
    shop, law = Driver(*job("a", 1000, due=1700, spread=0.4)), log_of(1000, 0.4)
    if elapsed:
        shop.send(observe("a.start", 0), tick(elapsed))
    past = law.cdf(math.log(elapsed)) if elapsed else 0
    figures = shop.ask("forecast", samples=1024)["due"]["deadline:a"]
    expected = [math.exp(law.inv_cdf(past + share * (1 - past))) for share in (0.1, 0.5, 0.9)]
    assert percentiles(figures) == approx(expected, rel=0.01)
    assert figures["risk"] == approx((1 - law.cdf(math.log(1700))) / (1 - past), abs=0.01)


def test_work_that_is_far_overdue_still_has_some_way_to_go():
    shop = Driver(*job("a", 100, due=5000, spread=0.2), observe("a.start", 0), tick(1000))
    early, expected, late = percentiles(shop.send(FORECAST)["forecast"]["deadline:a"])
    assert 1000 < early < expected < late < 1300


def test_a_single_queue_has_the_sum_of_the_means_and_of_the_variances():
    shop = Driver(*(event for i in range(25) for event in job(f"j{i}", 1000, "m", 26_000 + i, spread=0.2)))
    answer, law = shop.ask("forecast", samples=640), NormalDist(25_000, 200 * math.sqrt(25))
    assert percentiles(answer["due"]["deadline:j24"]) == approx(
        [law.inv_cdf(p) for p in (0.1, 0.5, 0.9)], abs=120
    )
    assert answer["due"]["deadline:j24"]["risk"] == approx(1 - law.cdf(26_024), abs=0.035)
    assert answer["resources"]["m"]["waiting"] == approx(1000 * sum(range(25)), rel=0.005)
    assert answer["resources"]["m"]["load"] == 1


def test_a_pert_network_agrees_with_an_independent_simulation():
    laws = {"a": (300, 0.5), "b": (500, 0.2), "c": (450, 0.4), "d": (250, 0.3), "e": (100, 0.6)}
    shop = Driver(*(job(n, w, due=1000 if n == "e" else None, spread=s)[0] for n, (w, s) in laws.items()))
    shop.send(*(after(*pair) for pair in ("ac", "ad", "bd", "ce", "de")))
    drawn = [map(math.exp, log_of(*law).samples(20_000, seed=name)) for name, law in laws.items()]
    ends = [max(a + c, max(a, b) + d) + e for a, b, c, d, e in zip(*drawn, strict=True)]
    figures = shop.ask("forecast", samples=2048)["due"]["deadline:e"]
    assert percentiles(figures) == approx(quantiles(ends, n=10)[::4], rel=0.015)
    assert figures["risk"] == approx(sum(end > 1000 for end in ends) / len(ends), abs=0.025)


def test_a_tasks_draws_depend_on_its_name_and_the_seed_alone():
    order = [*job("a", 100), *job("b", 100, due=210), after("a", "b")]
    alone = Driver(*order).ask("forecast", samples=64)["due"]
    beside = Driver(*job("other", 70, "m"), *order)
    assert (
        beside.ask("forecast", samples=64)["due"]
        == alone
        != beside.ask("forecast", samples=64, seed=1)["due"]
    )


def test_drawing_stops_where_the_risks_are_clear():
    def samples(due, **fields):
        return Driver(*job("a", 100, due=due, **fields)).send(FORECAST)["cost"]["samples"]

    assert (samples(500), samples(10), samples(86), samples(86, spread=0)) == (64, 64, 256, 1)


@pytest.mark.skipif(not sampling.__file__.endswith(".py"), reason="a compiled constant cannot be lowered")
def test_a_large_plan_gets_fewer_samples(monkeypatch):
    monkeypatch.setattr(sampling, "MOST_STEPS", 1000)
    shop = Driver(*(job(f"j{i}", 100, due=100)[0] for i in range(50)))
    shop.send(configure(warn_above=1))
    assert shop.send(FORECAST)["cost"] == {"revisions": 0, "samples": 20, "steps": 1000}


def worked_shop(ratios):
    """Each machine has finished one task for each of its ratios."""
    shop = Driver(configure(search_budget=0))
    for machine, own in ratios.items():
        for i, ratio in enumerate(own):
            name = f"{machine}{i}"
            shop.send(batch(*job(name, 1000, machine), *ran(name, 9000 * i, 9000 * i + round(1000 * ratio))))
    return shop


def learned(shop, machine):
    figures = shop.ask("forecast", events=job("probe", 10, machine))["resources"][machine]
    return figures["pace"], figures["spread"]


def test_each_resources_pace_and_scatter_are_learned_and_outlive_tasks_and_restarts():
    slow = [math.exp(log_of(1.5, 0.3).inv_cdf((i + 0.5) / 40)) for i in range(40)]
    shop = worked_shop({"slow": slow, "quick": [0.5] * 40})
    before = [learned(shop, machine) for machine in ("slow", "quick")]
    assert before == [approx((1.5, 0.3), abs=0.02), approx((0.5, 0), abs=0.05)]
    shop.send(batch(*(remove(name) for name in shop.ask("state")["declarations"])), RESTART)
    assert [learned(shop, machine) for machine in ("slow", "quick")] == before
    shop.send(*job("next", 1000, "quick", due=9000, spread=0))
    assert percentiles(shop.send(FORECAST)["forecast"]["deadline:next"]) == approx([500] * 3, abs=2)
    assert learned(Driver(*shop.history, {"op": "reset"}), "slow") == learned(Driver(), "slow") == (1, 0.25)


def test_a_corrected_report_corrects_the_pace_and_a_rejected_removal_teaches_nothing():
    shop = worked_shop({"m": [1, 1, 4]})
    shop.send(FORECAST, observe("m2.end", 19_000))
    shop.refusal(batch(remove("m0"), remove("absent")))
    shop.plan.apply(tick(1), {})
    assert learned(shop, "m") == learned(worked_shop({"m": [1, 1, 1]}), "m")
    assert shop.plan.outlook.learning.history.rows() == {}


def test_pace_counts_working_time_and_only_tasks_whose_start_and_end_were_seen():
    shop = Driver({"op": "calendar", "name": "day", "closed": [[50, 500]]}, resource("m", calendar="day"))
    shop.send(*job("a", 100, "m"), *ran("a", 0, 550), *job("b", 10, "m"), observe("b.end", 900))
    shop.send(task("fixed", duration=[1, None]), *ran("fixed", 0, 70))
    assert learned(shop, "m")[0] == 1


@pytest.mark.parametrize("rule", ["due", "fifo"])
def test_the_rule_is_learned_from_the_starts_and_outlives_them(rule):
    dues = Random(1).sample(range(1000, 2000), 8)
    shop = Driver(*(event for i, due in enumerate(dues) for event in exact(f"j{i}", 10, "m", due, i)))
    for turn, i in enumerate(sorted(range(8), key=dues.__getitem__ if rule == "due" else None)[:6]):
        shop.send(
            *ran(f"j{i}", 10 + 10 * turn, 20 + 10 * turn), tick(20 + 10 * turn), FORECAST, remove(f"j{i}")
        )
    shop.send(RESTART, *exact("elsewhere", 5, "n"))
    assert [one["dispatch"] for one in shop.ask("forecast")["resources"].values()] == [rule, rule]
