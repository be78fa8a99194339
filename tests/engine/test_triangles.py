"""Triangles are installed only once they can prune, and labels must not show the difference."""

from itertools import combinations, permutations
from math import inf
from random import Random

import pytest

from support.driver import Driver, batch, choice, distance, point, relax, seeds

APART = [[None, -5], [5, None]]


def test_a_triangle_acts_once_a_side_has_lost_one_direction():
    driver = Driver(point("a", window=[0, 10]), point("b"), point("c"))
    driver.send(distance("ab", "a", "b", APART), distance("ac", "a", "c", APART))
    driver.send(distance("bc", "b", "c", [-8, None]))
    assert driver.send(point("b", window=[10, None]))["labels"] == {"ab": [[5, None]], "ac": [[5, None]]}
    assert driver.send(relax("release:b"))["labels"] == {"ab": APART, "ac": APART}


def test_keeping_many_values_apart_costs_as_their_pairs_and_not_as_their_triples():
    names = [f"x{number}" for number in range(40)]
    pairs = [distance(x + y, x, y, APART) for x, y in combinations(names, 2)]
    result = Driver(*[choice(name, range(0, 400, 8)) for name in names]).send(batch(*pairs))
    assert result["verdict"] == "consistent"
    assert result["cost"]["revisions"] < 8 * len(pairs)


def random_ranges(random):
    a, b, c = sorted(random.sample(range(2, 30, 2), 3))
    loose = [[None, -a], [b, None]]
    others = [[[None, -b], [-1, 1], [c, None]], [[-b, -a], [a, c]], [[a, None]], [[-c, -b], [a, None]]]
    return random.choice([loose] * 5 + others)


def unsupported(sides):
    """The ranges that some triangle cannot close."""
    arrows = []
    for id, (source, target, ranges) in sides.items():
        ranges = [(-inf if lo is None else lo, inf if hi is None else hi) for lo, hi in ranges]
        arrows += [(id, source, target, ranges), (id, target, source, [(-hi, -lo) for lo, hi in ranges])]
    return [
        (id, lo, hi)
        for (id, a, b, own), (_, b2, c, second), (_, c2, a2, third) in permutations(arrows, 3)
        if (a, b, c) == (a2, b2, c2) and len(sides[id][2]) > 1
        for lo, hi in own
        if not any(lo + p + r <= 0 <= hi + q + s for p, q in second for r, s in third)
    ]


@pytest.mark.parametrize("seed", seeds(10))
def test_every_range_of_a_label_closes_every_triangle(seed):
    random, live = Random(seed), {}
    driver = Driver(*[point(name, window=[0, random.choice([25, None])]) for name in "abcd"])
    for number in range(40):
        if len(live) > 6:
            driver.send(relax(id := random.choice(list(live))))
            del live[id]
        else:
            live[f"c{number}"] = (*random.sample("abcd", 2), random_ranges(random))
            driver.send(distance(f"c{number}", *live[f"c{number}"]))
        labels, held = driver.ask("state")["labels"], driver.alerts()
        sides = {id: (x, y, labels.get(id, ranges)) for id, (x, y, ranges) in live.items() if id not in held}
        assert unsupported(sides) == []
