"""Tight networks around a hidden solution. They take real search, and any alert in them is false."""

from itertools import product
from random import Random

from support.driver import add, allen, choice, compare, composite, distance, task, uses
from support.oracle.meaning import RELATIONS, chain
from support.oracle.solver import is_true


class Planted:
    """Machines packed with hardly a gap; `shape` says what kind of task fills them."""

    def __init__(self, shape, machines, each, seed):
        self.random = random = Random(f"{shape} {seed}")
        self.hidden = {}
        self.declarations, self.constraints, self.jobs, self.choices = [], [], [], []
        slots = []
        for machine in range(machines):
            time = 0
            for _ in range(each):
                slots.append((machine, time, duration := random.randint(1, 7)))
                time += duration + (random.random() < 0.1)
        self.horizon = max(start + duration for _, start, duration in slots)
        for i, (machine, start, duration) in enumerate(slots):
            kind = random.choice(["plain", "stepped", "flexible", "elastic"]) if shape == "mixed" else shape
            self._job(f"j{i}", kind, machine, start, duration, machines)
        for i in range(machines * 2 * (shape in ("mixed", "stepped"))):
            self.choices.append(name := f"x{i}")
            self.declarations.append(choice(name, range(4)))
            self.hidden[name] = random.randrange(4)
        for i in range(len(slots) + 3 * len(self.choices)):
            self.constraints.append(self.constraint(f"c{i}"))
        random.shuffle(self.constraints)

    def _job(self, name, kind, machine, start, duration, machines):
        random = self.random
        slack = random.choice([6, self.horizon, self.horizon])
        window = [max(0, start - random.randint(0, slack)), min(self.horizon, start + duration + slack)]
        self.jobs.append(name)
        self.hidden |= {name + ".start": start, name + ".end": start + duration}
        if kind != "flexible":
            fields = {"step": 1} if kind == "stepped" else {}
            lasts = [duration, duration + 3] if kind == "elastic" else duration
            self.declarations.append(task(name, window=window, duration=lasts, **fields))
            self.constraints.append(uses("on " + name, name, f"m{machine}"))
            return
        ways = [(name + "a", machine, duration), (name + "b", random.randrange(machines), duration + 1)]
        random.shuffle(ways)
        for member, resource, lasts in ways:
            self.declarations.append(task(member, duration=lasts, optional=True))
            self.constraints.append(uses("on " + member, member, f"m{resource}"))
        self.declarations.append(composite(name, [way[0] for way in ways], window=window))
        self.hidden |= {name: name + "a", name + "a.start": start, name + "a.end": start + duration}

    def constraint(self, id, miss=0):
        """One that the hidden solution satisfies, unless it is told to miss."""
        random, hidden = self.random, self.hidden
        first = random.randrange(len(self.jobs))
        a, b = self.jobs[first], self.jobs[first - random.randint(1, min(9, len(self.jobs) - 1))]
        gap = hidden[b + ".start"] - hidden[a + ".end"] + miss
        kind = random.choice(["order", "ranges", "allen"] + ["table", "differ", "when"] * bool(self.choices))
        if kind == "order":
            return distance(id, a + ".end", b + ".start", [min(gap, 0) + max(miss, 0), None])
        if kind == "ranges":
            starts = [gap - random.randint(0, 2), *random.sample(range(-self.horizon, self.horizon), 3)]
            return distance(id, a + ".end", b + ".start", [[lo, lo + 2] for lo in starts])
        if kind == "allen":
            true = [name for name in RELATIONS if is_true([chain(a, RELATIONS[name], b)], hidden)]
            return allen(id, a, random.sample(list(RELATIONS), 4) + ([] if miss else true), b)
        x, y = random.sample(self.choices, 2)
        if kind == "differ":
            return compare(id, x, "!=" if miss or hidden[x] != hidden[y] else ">=", y)
        if kind == "table":
            pairs = [pair for pair in product(range(4), repeat=2) if miss or pair != (hidden[x], hidden[y])]
            return add(id, "table", vars=[x, y], forbidden=random.sample(pairs, 6))
        values = random.sample(range(4), 2)
        gap += 0 if hidden[x] in values else random.randint(-5, 5)
        return distance(id, a + ".end", b + ".start", [gap - 1, gap + 1], when=[{"var": x, "values": values}])
