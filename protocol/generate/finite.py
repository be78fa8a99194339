"""Random problems over finite domains: Mouhoub's numbers and intervals."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import product
from random import Random
from typing import Literal

from arcwatch.protocol.generate.stream import Event, Stream, declare, distance, make_stream, random_pairs

Form = Literal["compare", "distance", "table"]
Pair = tuple[int, int]

# Each relation by how the left start and end compare with the right start and end.
_ALLEN = {
    "<<<<": "before",
    "<<=<": "meets",
    "<<><": "overlaps",
    "<<>=": "finished_by",
    "<<>>": "contains",
    "=<><": "starts",
    "=<>=": "equals",
    "=<>>": "started_by",
    "><><": "during",
    "><>=": "finishes",
    "><>>": "overlapped_by",
    ">=>>": "met_by",
    ">>>>": "after",
}
_SAMPLED_VALUES = 32  # of each domain, to estimate how differences are spread


def finite(
    *,
    variables: int = 100,
    values: int = 50,
    density: float = 1.0,
    tightness: float = 0.3,
    form: Form = "compare",
    solvable: bool = True,
    relaxed: float = 0.5,
    changes: int = 0,
    seed: int = 0,
) -> Stream:
    """Mouhoub's dynamic problems: choices of numbers, constrained pair by pair and then relaxed.

    Tightness is exact for tables and close for distances. Comparisons reach it on average, but
    in a solvable problem not far above one half, because few pairs can be equal.
    """
    random = Random(seed)
    domains = [sorted(random.sample(range(2 * values), values)) for _ in range(variables)]
    solution = [random.choice(domain) for domain in domains]
    bodies = []
    for left, right in random_pairs(random, variables, density):
        names, sides = (f"x{left}", f"x{right}"), (domains[left], domains[right])
        kept = (solution[left], solution[right]) if solvable else None
        if form == "compare":
            bodies.append(_comparison(random, names, tightness, kept))
        else:
            make = random_table if form == "table" else _difference
            bodies.append(make(random, names, sides, tightness, kept))
    declarations = [declare(f"x{index}", "choice", values=domain) for index, domain in enumerate(domains)]
    return make_stream(random, declarations, bodies, relaxed, changes)


def intervals(
    *,
    tasks: int = 20,
    horizon: int = 100,
    density: float = 1.0,
    extra_relations: int = 6,
    stepped: bool = True,
    solvable: bool = True,
    relaxed: float = 0.5,
    changes: int = 0,
    seed: int = 0,
) -> Stream:
    """Mouhoub's temporal problems: tasks in windows, under sets of Allen's relations, then relaxed."""
    random = Random(seed)
    spans = [sorted(random.sample(range(horizon + 1), 2)) for _ in range(tasks)]
    declarations = []
    for index, (start, end) in enumerate(spans):
        if solvable:
            window, duration = [random.randint(0, start), random.randint(end, horizon)], end - start
        else:
            window, duration = [start, end], random.randint(1, end - start)
        step = {"step": 1} if stepped else {}
        declarations.append(declare(f"t{index}", "task", window=window, duration=duration, **step))
    names, bodies = list(_ALLEN.values()), []
    for left, right in random_pairs(random, tasks, density):
        order = "".join(_order(one, other) for one, other in product(spans[left], spans[right]))
        first = _ALLEN[order] if solvable else random.choice(names)
        chosen = {first, *random.sample(names, random.randint(0, extra_relations))}
        relations = [name for name in names if name in chosen]
        bodies.append({"type": "allen", "left": f"t{left}", "relations": relations, "right": f"t{right}"})
    return make_stream(random, declarations, bodies, relaxed, changes)


def random_table(
    random: Random,
    names: tuple[str, str],
    domains: tuple[Sequence[int], Sequence[int]],
    tightness: float,
    kept: Pair | None,
) -> Event:
    """Forbids that share of all pairs, but never the kept one."""
    pairs = [pair for pair in product(*domains) if pair != kept]
    count = min(len(pairs), round(tightness * len(domains[0]) * len(domains[1])))
    forbidden = [list(pair) for pair in sorted(random.sample(pairs, count))]
    return {"type": "table", "vars": list(names), "forbidden": forbidden}


def _order(one: int, other: int) -> str:
    return "<" if one < other else ">" if one > other else "="


def _comparison(random: Random, names: tuple[str, str], tightness: float, kept: Pair | None) -> Event:
    # "!=" forbids almost no pair, an order half of them and "=" almost all, so a mix has any tightness.
    orders = ["<", "<=", ">", ">="]
    extreme = "!=" if tightness < 0.5 else "="
    signs = [extreme] if random.random() < abs(1 - 2 * tightness) else orders
    if kept is not None:
        true = {"<": ("<", "<=", "!="), "=": ("=", "<=", ">="), ">": (">", ">=", "!=")}[_order(*kept)]
        signs = [sign for sign in signs if sign in true] or [sign for sign in orders if sign in true]
    return {"type": "compare", "left": names[0], "is": random.choice(signs), "right": names[1]}


def _difference(
    random: Random,
    names: tuple[str, str],
    domains: tuple[Sequence[int], Sequence[int]],
    tightness: float,
    kept: Pair | None,
) -> Event:
    """Allows one run of the sorted differences, which may wrap round from the largest to the smallest."""
    lefts, rights = (random.sample(domain, min(len(domain), _SAMPLED_VALUES)) for domain in domains)
    anchor = kept or (lefts[0], rights[0])
    differences = sorted(right - left for left, right in (anchor, *product(lefts, rights)))
    count = len(differences)
    length = max(1, round((1 - tightness) * count))
    first = (bisect_left(differences, anchor[1] - anchor[0]) - random.randrange(length)) % count
    lo, hi = differences[first], differences[(first + length - 1) % count]
    return distance(*names, [lo, hi] if first + length <= count else [[None, hi], [lo, None]])
