"""Xu and Li's Model RB, and the conditional and composite problems that Mouhoub and Sukpan build on it."""

from itertools import product
from math import log
from random import Random

from arcwatch.protocol.generate.finite import random_table
from arcwatch.protocol.generate.stream import Event, Stream, declare, make_stream


def model_rb(
    *,
    variables: int = 30,
    alpha: float = 0.8,
    ratio: float = 0.6,
    tightness: float = 0.5,
    solvable: bool = False,
    relaxed: float = 0.0,
    changes: int = 0,
    seed: int = 0,
) -> Stream:
    """Xu and Li's Model RB: random tables, hardest at a tightness of 1 - exp(-alpha / ratio)."""
    random = Random(seed)
    domain = range(round(variables**alpha))
    solution = [random.choice(domain) for _ in range(variables)]
    bodies = []
    for _ in range(_constraint_count(variables, ratio)):
        left, right = random.sample(range(variables), 2)
        kept = (solution[left], solution[right]) if solvable else None
        bodies.append(random_table(random, (f"x{left}", f"x{right}"), (domain, domain), tightness, kept))
    declarations = [declare(f"x{index}", "choice", values=list(domain)) for index in range(variables)]
    return make_stream(random, declarations, bodies, relaxed, changes)


def conditional(
    *,
    tasks: int = 50,
    composites: int = 10,
    members: int = 5,
    alpha: float = 0.8,
    ratio: float = 0.6,
    tightness: float = 0.5,
    initial: float = 0.8,
    activity: float = 0.2,
    solvable: bool = False,
    relaxed: float = 0.0,
    changes: int = 0,
    seed: int = 0,
) -> Stream:
    """Mouhoub and Sukpan's problems: Model RB on stepped tasks, with composites and activity constraints."""
    random = Random(seed)
    starts = range(round(tasks**alpha))
    # The tasks that each variable can stand for. A plain task stands for itself.
    options = {f"t{index}": [f"t{index}"] for index in range(tasks)}
    options |= {f"k{index}": [f"k{index}-{m}" for m in range(members)] for index in range(composites)}
    names = list(options)
    optional = random.sample(names, len(names) - round(initial * len(names)))
    declarations = _declarations(random, options, optional, len(starts))

    solution = {task: random.choice(starts) for name in names for task in options[name]}
    among_tasks = _constraint_count(tasks, ratio)
    bodies = []
    for index in range(_constraint_count(len(names), ratio)):
        one, other = random.sample(names[:tasks] if index < among_tasks else names, 2)
        # A table binds only while its tasks are active, so of these only the chosen members' counts.
        for left, right in product(options[one], options[other]):
            kept = (solution[left], solution[right]) if solvable else None
            refs = (f"{left}.start", f"{right}.start")
            bodies.append(random_table(random, refs, (starts, starts), tightness, kept))
    bodies += _activity_constraints(random, options, optional, starts, activity)
    return make_stream(random, declarations, bodies, relaxed, changes)


def _constraint_count(variables: int, ratio: float) -> int:
    return round(ratio * variables * log(variables))


def _declarations(
    random: Random, options: dict[str, list[str]], optional: list[str], size: int
) -> list[Event]:
    events = []
    for name, tasks in options.items():
        for task in tasks:
            duration = random.randint(1, size)
            events.append(declare(task, "task", window=[0, size - 1 + duration], duration=duration, step=1))
            if task != name:
                events[-1]["optional"] = True
        if tasks != [name]:
            events.append(declare(name, "composite", of=tasks))
        if name in optional:
            events[-1]["optional"] = True
    return events


def _activity_constraints(
    random: Random, options: dict[str, list[str]], optional: list[str], starts: range, share: float
) -> list[Event]:
    """That share of all rules "this value activates that variable", joined where only the value differs."""
    triggers: list[tuple[str, str, int | str]] = []
    for name, tasks in options.items():
        if tasks == [name]:
            triggers += [(name, f"{name}.start", start) for start in starts]
        else:
            triggers += [(name, name, member) for member in tasks]
    rules = [(ref, target, value) for target in optional for name, ref, value in triggers if name != target]
    joined: dict[tuple[str, str], list[int | str]] = {}
    for ref, target, value in random.sample(rules, round(share * len(rules))):
        joined.setdefault((ref, target), []).append(value)
    return [
        {"type": "active", "name": target, "when": [{"var": ref, "values": sorted(values)}]}
        for (ref, target), values in joined.items()
    ]
