import json
import operator
from itertools import product
from math import log
from statistics import mean

import pytest
from click.testing import CliRunner

from arcwatch.monitor.cli import main
from arcwatch.protocol.generate.finite import finite, intervals
from arcwatch.protocol.generate.model_rb import conditional, model_rb
from arcwatch.protocol.generate.temporal import cervoni, disjunctive, temporal
from support.plans import loaded

SMALL = {
    "temporal": (temporal, {"points": 12}),
    "cervoni": (cervoni, {"points": 12}),
    "disjunctive": (disjunctive, {"points": 6}),
    "compare": (finite, {"variables": 7, "values": 6, "tightness": 0.8}),
    "distance": (finite, {"variables": 7, "values": 6, "tightness": 0.8, "form": "distance"}),
    "table": (finite, {"variables": 7, "values": 6, "tightness": 0.8, "form": "table"}),
    "stepped": (intervals, {"tasks": 7, "horizon": 6, "extra_relations": 0}),
    "ordinary": (intervals, {"tasks": 6, "extra_relations": 2, "stepped": False}),
    "model-rb": (model_rb, {"variables": 8, "tightness": 0.9}),
    "conditional": (conditional, {"tasks": 6, "composites": 2, "members": 2, "tightness": 0.9}),
}
KEEP_SOLUTION = {
    temporal: {"off_schedule": 0},
    cervoni: {"off_schedule": 0},
    disjunctive: {"swap": 0},
    model_rb: {"solvable": True},
    conditional: {"solvable": True},
}
SIGNS = {"=": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}


def tightness_of(constraint, domains):
    if constraint["type"] == "table":
        return len(constraint["forbidden"]) / len(domains[constraint["vars"][0]]) ** 2
    if constraint["type"] == "compare":
        holds = getattr(operator, SIGNS[constraint["is"]])
        return mean(
            not holds(*pair) for pair in product(domains[constraint["left"]], domains[constraint["right"]])
        )
    within = constraint["within"]
    ranges = within if isinstance(within[0], list) else [within]
    return mean(
        not any((lo is None or lo <= y - x) and (hi is None or y - x <= hi) for lo, hi in ranges)
        for x, y in product(domains[constraint["from"]], domains[constraint["to"]])
    )


@pytest.mark.parametrize("name", SMALL)
def test_a_seed_fixes_the_stream_and_every_event_is_accepted(name):
    generator, size = SMALL[name]
    first, again, other = (generator(**size, changes=20, seed=seed).events() for seed in (1, 1, 2))
    assert first == again != other
    assert loaded(first).seq == len(first)


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize("seed", range(3))
def test_a_stream_with_a_hidden_solution_never_raises_an_alert(name, seed):
    generator, size = SMALL[name]
    plant = loaded(generator(**size, **KEEP_SOLUTION.get(generator, {}), changes=10, seed=seed).events())
    assert (plant.raised, plant.plan.verdict) == ([], "consistent")


def test_the_temporal_workload_has_near_distances_and_then_adds_and_relaxes_in_turn():
    stream = temporal(points=200, changes=100)
    assert (len(stream.declarations), len(stream.constraints)) == (200, 5 * 199)
    adds = stream.constraints + stream.changes[::2]
    assert {int(add["to"][1:]) - int(add["from"][1:]) for add in adds} == set(range(1, 11))
    assert [event["op"] for event in stream.changes] == ["add", "relax"] * 50


@pytest.mark.parametrize("generator", [temporal, cervoni])
def test_adds_off_the_schedule_cause_conflicts(generator):
    assert loaded(generator(points=20, changes=40, off_schedule=1).events()).raised


@pytest.mark.parametrize(
    ("points", "density", "edges"), [(8, 0.02, 7), (8, 0.9, 26), (20, 0.2, 53), (20, 0.9, 173)]
)
def test_disjunctive_networks_are_connected_and_as_dense_as_in_the_papers_table(points, density, edges):
    pairs = {(add["from"], add["to"]) for add in disjunctive(points=points, density=density).constraints}
    reached = {"p0"}
    for _ in range(points):
        reached |= {end for pair in pairs if reached & set(pair) for end in pair}
    assert (len(pairs), len(reached)) == (edges, points)


@pytest.mark.parametrize("form", ["compare", "distance", "table"])
@pytest.mark.parametrize("tightness", [0.2, 0.8])
def test_finite_problems_have_the_density_and_tightness_asked_for(form, tightness):
    stream = finite(variables=25, values=20, density=0.5, tightness=tightness, form=form, solvable=False)
    domains = {event["name"]: event["values"] for event in stream.declarations}
    assert (len(stream.constraints), len(stream.changes)) == (150, 75)
    assert mean(tightness_of(add, domains) for add in stream.constraints) == pytest.approx(
        tightness, abs=0.05
    )


def test_conditional_problems_have_the_counts_of_model_rb():
    stream = conditional(tasks=20, composites=5, members=1, initial=0.8, activity=0.2)
    tables = [add for add in stream.constraints if add["type"] == "table"]
    rules = [add for add in stream.constraints if add["type"] == "active"]
    assert len(tables) == round(0.6 * 25 * log(25))
    assert {len(table["forbidden"]) for table in tables} == {round(0.5 * 11**2)}
    assert len({rule["name"] for rule in rules}) == 5
    assert sum(len(rule["when"][0]["values"]) for rule in rules) == pytest.approx(
        0.2 * 5 * (20 * 11 + 5), rel=0.06
    )


def test_the_command_prints_the_generators_stream():
    arguments = "generate finite --variables 4 --values 3 --form table --no-solvable --seed 5".split()
    printed = [json.loads(line) for line in CliRunner().invoke(main, arguments).stdout.splitlines()]
    assert printed == finite(variables=4, values=3, form="table", solvable=False, seed=5).events()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("finite --density 2", "--density"),
        ("temporal --points 1", "--points"),
        ("disjunctive --horizon 3", "no room"),
    ],
)
def test_the_command_refuses_impossible_sizes(arguments, cause):
    outcome = CliRunner().invoke(main, ["generate", *arguments.split()])
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert cause in outcome.stderr
