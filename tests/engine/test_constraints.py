"""Each kind of constraint against a predicate of its own, on every assignment of a few tiny variables."""

import operator
from functools import reduce
from itertools import product
from random import Random

import pytest

from support.driver import Driver, choice, composite, domain, point, relax, seeds, task, uses
from support.oracle.trial import meaning_of

OPERATORS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
ALLEN = {
    "before": lambda a, b, c, d: b < c,
    "meets": lambda a, b, c, d: b == c,
    "overlaps": lambda a, b, c, d: a < c < b < d,
    "starts": lambda a, b, c, d: a == c and b < d,
    "during": lambda a, b, c, d: c < a and b < d,
    "finishes": lambda a, b, c, d: c < a and b == d,
    "equals": lambda a, b, c, d: a == c and b == d,
}
CONVERSE = dict(
    zip(["after", "met_by", "overlapped_by", "started_by", "contains", "finished_by"], ALLEN, strict=False)
)


class Variable:
    """The events that set it up, and every way in which it can give values to its refs."""

    def __init__(self, events, cases):
        self.events, self.cases = events, cases


def listed(name, values, **fields):
    return Variable([choice(name, values, **fields)], [{name: v} for v in values] + [{}] * bool(fields))


def instant(name):
    return Variable(
        [point(name), domain("end of " + name, name, [0, 6], priority=9)], [{name: t} for t in range(7)]
    )


def stepped(name, duration, step, **fields):
    cases = [{name + ".start": t, name + ".end": t + duration} for t in range(1, 8 - duration, step)]
    return Variable([task(name, window=[1, 7], duration=duration, step=step, **fields)], cases)


def loose(name, **fields):
    cases = [{name + ".start": a, name + ".end": b} for b in range(5) for a in range(b)]
    return Variable(
        [task(name, **fields), domain("end of " + name, name + ".end", [0, 4], priority=9)], cases
    )


def either(name, **members):
    cases = [
        case | {name: key, name + ".start": case[key + ".start"], name + ".end": case[key + ".end"]}
        for key, member in members.items()
        for case in member.cases
    ]
    return Variable(
        [*[event for member in members.values() for event in member.events], composite(name, members)], cases
    )


WORLDS = {
    "numbers": [listed("x", [3, -1, 0, 4, 7]), listed("y", range(5)), listed("z", [6, 4, 2, 0])],
    "words": [listed("x", "abc"), listed("y", "cbd"), listed("z", "ac")],
    "grids": [stepped("s", 2, 1), stepped("t", 3, 1), stepped("u", 1, 2)],
    "instants": [instant("p"), instant("q"), instant("r")],
    "tasks": [loose("s"), loose("t"), loose("u")],
    "hybrid": [stepped("s", 2, 2), loose("t"), instant("p"), listed("x", [5, 1, 2])],
    "optional": [
        listed("x", range(3)),
        listed("y", range(3), optional=True),
        listed("z", [1, 3], optional=True),
    ],
    "composites": [
        either("c", a=stepped("a", 2, 1, optional=True), b=loose("b", optional=True)),
        either("d", e=stepped("e", 1, 2, optional=True), f=stepped("f", 3, 1, optional=True)),
        loose("t"),
    ],
}


class Draw(Random):
    def __init__(self, world, seed):
        super().__init__(f"{world} {seed}")
        cases = product(*[variable.cases for variable in WORLDS[world]])
        self.assignments = [reduce(operator.or_, parts) for parts in cases]
        self.values = {}
        for values in self.assignments:
            for ref, value in values.items():
                self.values.setdefault(ref, {})[value] = None
        self.text = world == "words"

    def refs(self, count):
        return self.choices(
            [r for r, values in self.values.items() if self.text or isinstance(min(values), int)], k=count
        )

    def ranges(self, least):
        starts = self.sample(range(least, 7), self.choice([1, 1, 2, 3]))
        return [[lo, lo + self.randint(0, 6 // len(starts))] for lo in starts]

    def half(self, items):
        return self.sample(list(items), self.randint(1, max(1, 2 * len(items) // 3)))


def inside(value, ranges):
    return any(lo <= value <= hi for lo, hi in ranges)


def a_distance(draw):
    (a, b), within = draw.refs(2), draw.ranges(-6)
    return {"type": "distance", "from": a, "to": b, "within": within}, lambda v: inside(v[b] - v[a], within)


def a_range(draw):
    [a], within = draw.refs(1), draw.ranges(0)
    return {"type": "domain", "var": a, "within": within}, lambda v: inside(v[a], within)


def a_list(draw):
    [a], key = draw.refs(1), draw.choice(["values", "except"])
    values = draw.half(draw.values[a])
    return {"type": "domain", "var": a, key: values}, lambda v: (v[a] in values) == (key == "values")


def a_comparison(draw):
    (a, b), sign = draw.refs(2), draw.choice(["=", "!="] if draw.text else list(OPERATORS))
    return {"type": "compare", "left": a, "is": sign, "right": b}, lambda v: OPERATORS[sign](v[a], v[b])


def a_table(draw):
    (a, b), key = draw.refs(2), draw.choice(["allowed", "forbidden"])
    pairs = draw.half(list(product(draw.values[a], draw.values[b])))
    return {
        "type": "table",
        "vars": [a, b],
        key: pairs,
    }, lambda v: ((v[a], v[b]) in pairs) == (key == "allowed")


def ends(values, name):
    return values[name + ".start"], values[name + ".end"]


def a_relation(draw):
    a, b = draw.choices([ref[0] for ref in draw.values if ref.endswith(".end")], k=2)
    names = draw.half([*ALLEN, *CONVERSE])

    def holds(v):
        x, y = ends(v, a), ends(v, b)
        return any(ALLEN[name](*x, *y) if name in ALLEN else ALLEN[CONVERSE[name]](*y, *x) for name in names)

    return {"type": "allen", "left": a, "relations": names, "right": b}, holds


def a_use(draw):
    """Resource `t` is always in use by the task of that name."""
    a = "s" if "s.end" in draw.values else "c"
    return {
        "type": "uses",
        "task": a,
        "resource": "t",
    }, lambda v: ends(v, a)[1] <= v["t.start"] or v["t.end"] <= ends(v, a)[0]


def an_activation(draw):
    name = draw.choice("yz")
    return {"type": "active", "name": name}, lambda v: name in v


def conditional(kind):
    def draw_one(draw):
        (fields, holds), (test, is_true) = kind(draw), a_range(draw)
        del test["type"]
        return fields | {"when": [test]}, lambda v: not is_true(v) or holds(v)

    return draw_one


def satisfied(holds, values):
    try:
        return holds(values)
    except KeyError:  # it names an inactive variable, so it does not bind
        return True


NUMERIC = ["numbers", "grids", "instants", "tasks", "hybrid", "optional", "composites"]
FINITE = ["numbers", "words", "grids"]
KINDS = {
    "distance": ([a_distance], NUMERIC),
    "range": ([a_range], NUMERIC),
    "list": ([a_list], [*FINITE, "optional"]),
    "compare": ([a_comparison], [*NUMERIC, "words"]),
    "table": ([a_table], [*FINITE, "optional"]),
    "allen": ([a_relation], ["grids", "tasks", "hybrid", "composites"]),
    "uses": ([a_use, a_range, a_distance], ["grids", "tasks", "hybrid", "composites"]),
    "active": ([an_activation, conditional(an_activation), a_list], ["optional"]),
    "when": ([conditional(a_distance), conditional(a_comparison), a_range], NUMERIC),
}


def arc_consistent(draw, constraints):
    """The assignments left when each value needs support in each constraint on its own."""
    left = set(range(len(draw.assignments)))
    while True:
        supports = [{item for i in left & met for item in draw.assignments[i].items()} for met in constraints]
        narrower = {i for i in left if all(draw.assignments[i].items() <= support for support in supports)}
        if narrower == left:
            return left
        left = narrower


@pytest.mark.parametrize(("kind", "world"), [(kind, world) for kind in KINDS for world in KINDS[kind][1]])
def test_holding_and_domains_follow_the_predicate_through_adds_and_relaxes(kind, world):
    for seed in seeds(4):
        draw = Draw(world, seed)
        setup = [event for variable in WORLDS[world] for event in variable.events]
        setup += [uses("t on t", "t", "t", priority=9)] * (kind == "uses")
        driver, live = Driver(*setup), {}
        for step in range(16):
            if live and draw.random() < 0.35:
                driver.send(relax(live.pop(draw.choice(list(live)))[0]["id"]))
            else:
                fields, holds = draw.choice(KINDS[kind][0])(draw)
                event = {"op": "add", "id": f"c{step}", "priority": draw.randint(0, 1), **fields}
                live[event["id"]] = event, {i for i, v in enumerate(draw.assignments) if satisfied(holds, v)}
                driver.send(event)
                check_oracle(draw, setup, *live[event["id"]])
            check_engine(
                draw, driver, setup, live, world in FINITE and kind not in ("uses", "when"), f"seed {seed}"
            )


def check_engine(draw, driver, setup, live, wholly_finite, where):
    solutions, applied = set(range(len(draw.assignments))), {}
    for event, met in sorted(live.values(), key=lambda pair: -pair[0]["priority"]):
        if solutions & met:
            solutions &= met
            applied[event["id"]] = met
    state = driver.ask("state")
    assert {alert["id"] for alert in state["alerts"]} == set(live) - set(applied), where
    assert state["verdict"] == ("inconsistent" if state["alerts"] else "consistent"), where

    def within_domains(values):
        return all(
            inside(values[ref], domain) if domain and isinstance(domain[0], list) else values[ref] in domain
            for ref, domain in state["domains"].items()
            if ref in values
        )

    assert all(within_domains(draw.assignments[i]) for i in solutions), where
    if wholly_finite:
        published = {i for i, values in enumerate(draw.assignments) if within_domains(values)}
        assert published <= arc_consistent(draw, list(applied.values())), where
    fresh = Driver(*setup, *[live[id][0] for id in reversed(applied)]).ask("state")
    assert all(state[key] == fresh[key] for key in ("domains", "presence", "labels")), where


def check_oracle(draw, setup, event, met):
    """The oracle of the other tests must agree with the predicate too."""
    meaning = meaning_of([*setup, event])
    assert (meaning.solve(meaning.live) is not None) == bool(met), event
    for i in draw.sample(range(len(draw.assignments)), 8):
        assert bool(meaning.broken(meaning.live, draw.assignments[i])) == (i not in met), event
