"""Random networks of time points: simple ones, and those whose distances have several ranges."""

from itertools import accumulate, combinations
from random import Random

from arcwatch.protocol.generate.stream import (
    Event,
    Stream,
    add,
    declare,
    distance,
    make_stream,
    pop_random,
    relax,
)

_LONGEST_GAP = 20  # between neighbours in the hidden schedule
_WINDOW_SLACK = 500
_DISTANCE_SLACK = 30


def temporal(
    *,
    points: int = 1000,
    per_point: int = 5,
    reach: int = 10,
    off_schedule: float = 0.1,
    changes: int = 10_000,
    seed: int = 0,
) -> Stream:
    """Points with windows and distances to near neighbours, around a hidden schedule.

    New distances are then added and random ones relaxed, in turn.
    """
    random = Random(seed)
    times = list(accumulate(random.randint(1, _LONGEST_GAP) for _ in range(points)))
    windows = [_around(random, time, _WINDOW_SLACK) for time in times]
    declarations = [declare(f"p{i}", "point", window=[max(0, lo), hi]) for i, (lo, hi) in enumerate(windows)]
    schedule = _Schedule(random, times, reach, _DISTANCE_SLACK)
    constraints = [schedule.distance_to(point) for point in range(1, points) for _ in range(per_point)]
    return Stream(declarations, constraints, schedule.changes(constraints, changes, off_schedule))


def cervoni(
    *,
    points: int = 800,
    per_point: int = 5,
    horizon: int = 10_000,
    off_schedule: float = 0.1,
    changes: int = 1000,
    seed: int = 0,
) -> Stream:
    """Distances between any two points of one horizon, as in Cervoni, Cesta and Oddi's experiments.

    They lie around a hidden schedule. New ones are then added and random ones relaxed, in turn.
    """
    random = Random(seed)
    times = sorted(random.randint(0, horizon) for _ in range(points))
    declarations = [declare(f"p{point}", "point", window=[0, horizon]) for point in range(points)]
    schedule = _Schedule(random, times, points, max(1, horizon // 20))
    constraints = [schedule.distance_to(schedule.any_point()) for _ in range(per_point * points)]
    return Stream(declarations, constraints, schedule.changes(constraints, changes, off_schedule))


def disjunctive(
    *,
    points: int = 8,
    density: float = 0.5,
    ranges: int = 5,
    horizon: int = 200,
    swap: float = 0.2,
    relaxed: float = 0.0,
    changes: int = 0,
    seed: int = 0,
) -> Stream:
    """Choueiry and Xu's connected networks, whose distances have several ranges.

    Density 0 is a tree and 1 the complete graph. There is a solution unless two labels are swapped.
    """
    if horizon < points:
        raise ValueError(f"a horizon of {horizon} has no room for {points} distinct times")
    random = Random(seed)
    times = [1, *sorted(random.sample(range(2, horizon), points - 2)), horizon]
    # The paper discards graphs until one is connected, which takes for ever when they are large and sparse.
    order = random.sample(range(points), points)
    branches = ((order[index], order[random.randrange(index)]) for index in range(1, points))
    tree = [(min(branch), max(branch)) for branch in branches]
    others = sorted(set(combinations(range(points), 2)).difference(tree))
    edges = tree + random.sample(others, round(density * len(others)))
    random.shuffle(edges)
    slack = max(1, horizon // 20)
    labels = [_label(random, times[high] - times[low], ranges, slack) for low, high in edges]
    if len(edges) > 1 and random.random() < swap:
        one, other = random.sample(range(len(edges)), 2)
        labels[one], labels[other] = labels[other], labels[one]
    declarations = [declare(f"p{point}", "point") for point in range(points)]
    bodies = [
        distance(f"p{low}", f"p{high}", label) for (low, high), label in zip(edges, labels, strict=True)
    ]
    return make_stream(random, declarations, bodies, relaxed, changes)


def _around(random: Random, value: int, slack: int) -> list[int]:
    return [value - random.randint(0, slack), value + random.randint(0, slack)]


def _label(random: Random, value: int, most: int, slack: int) -> list[list[int]]:
    """Ranges with gaps between them, so that they do not merge. One holds the value."""
    label = [_around(random, value, slack)]
    for _ in range(random.randint(1, most) - 1):
        gap, width = 2 + random.randint(0, slack), random.randint(0, 2 * slack)
        if random.random() < 0.5:
            label.insert(0, [label[0][0] - gap - width, label[0][0] - gap])
        else:
            label.append([label[-1][1] + gap, label[-1][1] + gap + width])
    return label


class _Schedule:
    """A hidden solution, and numbered distances that agree with it or miss it."""

    def __init__(self, random: Random, times: list[int], reach: int, slack: int) -> None:
        self._random = random
        self._times = times
        self._reach = reach
        self._slack = slack
        self._made = 0

    def any_point(self) -> int:
        """The later end of a pair that is drawn evenly from all within reach."""
        while True:
            point = self._random.randrange(1, len(self._times))
            if self._random.randrange(min(self._reach, len(self._times))) < point:
                return point

    def distance_to(self, point: int, off: bool = False) -> Event:
        random, slack = self._random, self._slack
        earlier = random.randrange(max(0, point - self._reach), point)
        centre = self._times[point] - self._times[earlier]
        if off:
            centre += random.choice((-1, 1)) * random.randint(slack + 1, 3 * slack)
        self._made += 1
        return add(self._made - 1, distance(f"p{earlier}", f"p{point}", _around(random, centre, slack)))

    def changes(self, constraints: list[Event], count: int, off_schedule: float) -> list[Event]:
        live, events = list(constraints), []
        for turn in range(count):
            if turn % 2:
                events.append(relax(pop_random(self._random, live)))
            else:
                live.append(self.distance_to(self.any_point(), self._random.random() < off_schedule))
                events.append(live[-1])
        return events
