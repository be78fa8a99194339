"""Networks too large to be searched whole: dense ones, busy shops, and those that stay undecided."""

import operator
from itertools import combinations
from random import Random

from arcwatch.protocol.generate.finite import finite
from arcwatch.protocol.processor import Processor
from support.driver import batch, choice, compare, distance, point, task, uses
from support.oracle.trial import hold_to_the_oracle

HOLDS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def comparison(left, sign, right):
    return compare(f"{left}{sign}{right}", left, sign, right)


def test_a_dense_solvable_network_keeps_a_true_solution_throughout():
    events = finite(variables=90, values=20, relaxed=0, seed=1).events()
    processor = Processor("dense")
    assert {processor.step(event)["verdict"] for event in events} == {"consistent"}
    values = {name: d.variable.points[0].kept for name, d in processor.plan.ledger.declarations.items()}
    assert all(HOLDS[e["is"]](values[e["left"]], values[e["right"]]) for e in events if e["op"] == "add")


def test_a_conflict_among_entailed_constraints_names_those_that_narrowed_its_domains():
    processor = Processor("dense")
    tall = [f"t{i}" for i in range(70)]
    events = [choice(name, range(3)) for name in "abc"] + [choice(name, [8, 9]) for name in tall]
    events += [choice("lid", [2])] + [
        comparison(name, "<", other) for name in "abc" for other in ["lid", *tall]
    ]
    for event in [*events, comparison("a", "!=", "b"), comparison("b", "!=", "c")]:
        assert processor.step(event)["verdict"] == "consistent"
    (alert,) = processor.step(comparison("a", "!=", "c"))["alerts"]
    assert (alert["id"], alert["minimal"]) == ("a!=c", True)
    assert sorted(alert["conflict"]) == ["a!=b", "a!=c", "a<lid", "b!=c", "b<lid", "c<lid"]


def test_a_shop_with_a_due_date_stays_proven_while_it_is_loaded():
    random, processor, verdicts = Random(0), Processor("shop"), set()
    for job in range(20):
        for step, machine in enumerate(random.sample(range(6), 6)):
            name = f"{job}-{step}"
            task = {"op": "declare", "name": name, "kind": "task", "duration": random.randint(1, 99)}
            events = [
                task | {"window": [0, 1400]},
                {"op": "add", "id": name, "type": "uses", "task": name, "resource": str(machine)},
            ]
            if step:
                after = {"from": f"{job}-{step - 1}.end", "to": f"{name}.start", "within": [0, None]}
                events.append({"op": "add", "id": f"after {name}", "type": "distance", **after})
            verdicts |= {processor.step(event)["verdict"] for event in events}
    assert verdicts == {"consistent"}


def busy_machine():
    return [event for i in range(30) for event in (task(f"t{i}", duration=1), uses(f"u{i}", f"t{i}", "m"))]


def odd_cycle(**fields):
    events = [choice(name, [0, 1]) for name in "xyz"]
    return events + [compare(a + b, a, "!=", b, **fields) for a, b in combinations("xyz", 2)]


def test_a_failed_redraw_of_one_part_forgets_nothing_that_is_broken_in_another():
    events = [point(name) for name in "abc"] + [
        distance("k0", "c", "a", [[-2, -2], [5, 7]]),
        distance("k1", "a", "c", [[-1, 1], [8, 9]]),
        distance("k2", "c", "a", [[-6, -4], [4, 4]]),
        distance("k3", "c", "a", [-5, -1]),
    ]
    shop = [*busy_machine(), *odd_cycle(), distance("tie", "x", "t0.start", [0, None])]
    hold_to_the_oracle([batch(*shop, *events)], "two parts")


def test_a_choice_within_a_region_cannot_bring_its_boundary_onto_a_busy_machine():
    events = [*busy_machine(), choice("route", [0, 1]), task("spare", duration=5)]
    events.append(uses("detour", "spare", "m", when=[{"var": "route", "values": [1]}]))
    cycle = odd_cycle(when=[{"var": "route", "values": [0]}])
    hold_to_the_oracle([batch(*events), *cycle], "a condition on the boundary")


def pigeons():
    """A processor with a network that search cannot decide, and the result that made it so."""
    processor = Processor("pigeons")
    names = [f"p{i}" for i in range(13)]
    processor.step({"op": "configure", "search_budget": 500})
    # Two apart, so that no values are interchangeable and the proof is long.
    events = [choice(name, range(24)) for name in names] + [
        distance(a + b, a, b, [[None, -2], [2, None]]) for a, b in combinations(names, 2)
    ]
    return processor, processor.step({"op": "batch", "events": events})


def test_a_restart_does_not_renew_the_search_of_an_undecided_part():
    processor, first = pigeons()
    restarted = Processor.load(processor.dump())
    assert restarted.dump() == processor.dump()
    assert 0 < restarted.step({"op": "resync"})["cost"]["nodes"] < 0.75 * first["cost"]["nodes"]


def test_an_undecided_network_searches_ever_less():
    processor, first = pigeons()
    later = [processor.step({"op": "resync"}) for _ in range(1024)]
    assert {result["verdict"] for result in [first, *later]} == {"unknown"}
    assert sum(result["cost"].get("nodes", 0) for result in later) < 16 * first["cost"]["nodes"]
    assert processor.step({"op": "relax", "id": "p0p1"})["verdict"] == "consistent"
