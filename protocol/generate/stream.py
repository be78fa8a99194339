"""What every generator returns, and the random choices that they share."""

from collections.abc import Iterator
from math import isqrt
from random import Random
from typing import Any, NamedTuple, TypeVar

Event = dict[str, Any]
Item = TypeVar("Item")


class Stream(NamedTuple):
    """A problem, and what then happens to it. The same arguments always give the same stream."""

    declarations: list[Event]
    constraints: list[Event]
    changes: list[Event]

    def events(self) -> list[Event]:
        return [*self.declarations, *self.constraints, *self.changes]


def declare(name: str, kind: str, **fields: object) -> Event:
    return {"op": "declare", "name": name, "kind": kind, **fields}


def add(number: int, fields: Event) -> Event:
    return {"op": "add", "id": f"c{number}", **fields}


def relax(constraint: Event) -> Event:
    return {"op": "relax", "id": constraint["id"]}


def distance(source: str, target: str, within: object) -> Event:
    return {"type": "distance", "from": source, "to": target, "within": within}


def pop_random(random: Random, items: list[Item]) -> Item:
    index = random.randrange(len(items))
    items[index], items[-1] = items[-1], items[index]
    return items.pop()


def random_pairs(random: Random, count: int, density: float) -> Iterator[tuple[int, int]]:
    """That share of all pairs `low < high < count`, in random order."""
    total = count * (count - 1) // 2
    for index in random.sample(range(total), round(density * total)):
        high = (1 + isqrt(1 + 8 * index)) // 2
        yield index - high * (high - 1) // 2, high


def make_stream(
    random: Random, declarations: list[Event], bodies: list[Event], relaxed: float, changes: int
) -> Stream:
    """Adds all constraints, relaxes a share of them, then makes so many changes: adds and relaxes in turn."""
    constraints = [add(number, body) for number, body in enumerate(bodies)]
    live = list(constraints)
    gone = [pop_random(random, live) for _ in range(round(relaxed * len(live)))]
    events = [relax(constraint) for constraint in gone]
    adding = bool(gone)
    for _ in range(changes if constraints else 0):
        source, target = (gone, live) if adding else (live, gone)
        target.append(pop_random(random, source))
        events.append(target[-1] if adding else relax(target[-1]))
        adding = not adding
    return Stream(declarations, constraints, events)
