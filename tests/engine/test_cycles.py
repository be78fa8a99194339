"""Conflicts among simple constraints are made minimal without search, by reasoning about one cycle.

What can spoil that are the free facts: no time is negative, and a task ends after it starts. So these
networks are single paths and rings through the ends of a few tasks, in any order.
"""

from itertools import pairwise
from random import Random

from support.driver import batch, distance, domain, point, seeds, task, tick
from support.oracle.trial import hold_to_the_oracle


def ring(random):
    def some_range(least, most):
        lo = random.randint(least, most)
        return random.choice([[lo, None], [None, lo], [lo, lo], [lo, lo + 2], [lo - 2, lo]])

    names = "abc"[: random.randint(1, 3)]
    events = [task(name, tracked=random.random() < 0.3) for name in names] + [point("p", tracked=True)]
    refs = ["p", *[name + end for name in names for end in (".start", ".end")]]
    refs = random.sample(refs, random.randint(2, len(refs))) if random.random() < 0.6 else refs[1:]
    links = [distance(f"{a}-{b}", a, b, some_range(-3, 3)) for a, b in pairwise(refs)]
    if random.random() < 0.4:
        links.append(distance("closing", refs[-1], refs[0], some_range(-3, 3)))
    else:
        links += [domain("first", refs[0], some_range(0, 5)), domain("last", refs[-1], some_range(0, 5))]
    random.shuffle(links)
    ticks = [tick(now) for now in sorted(random.sample(range(9), random.choice([0, 3])))]
    return [batch(*events), batch(*links[1:]), links[0], *ticks]


def test_the_conflict_of_a_ring_is_valid_and_minimal_and_its_shortfall_exact():
    for seed in seeds(200):
        hold_to_the_oracle(ring(Random(seed)), f"seed {seed}")
