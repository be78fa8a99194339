"""Random job shops, each with some of the things that a plant adds to the textbook's."""

from itertools import pairwise
from random import Random

from support.driver import add, allen, choice, composite, distance, domain, observe, point, task, uses

FEATURES = (
    *("flexible", "operators", "shifts", "due", "waits", "stepped"),
    *("started", "milestones", "transport", "rework", "relations"),
)


def shop(jobs, machines, features, seed):
    """Each job visits every machine once. Whatever the features, doing the jobs one by one is a solution."""
    random = Random(f"{features} {seed}")
    events = [choice("quality", ["good", "bad"])] if "rework" in features else []
    for job in range(jobs):
        names = [f"j{job}-{step}" for step in range(machines)]
        for name, machine in zip(names, random.sample(range(machines), machines), strict=True):
            events += _operation(random, name, machine, machines, features)
        for before, after in pairwise(names):
            events += _link(random, before, after, features)
        if "due" in features and random.random() < 0.5:
            events.append(domain(f"due {job}", f"{names[-1]}.end", [0, 20 * machines * (job + 1)]))
        if "rework" in features:
            events += _rework(random, f"rework{job}", names[-1])
    if "started" in features:  # two that overlap on one machine
        for name, start in (("early", 3), ("skewed", 5)):
            events += [
                task(name, duration=4),
                uses(f"on {name}", name, "m0"),
                observe(f"{name}.start", start),
            ]
    return events


def _operation(random, name, machine, machines, features):
    flexible = "flexible" in features
    ways = {f"{name}a": machine, f"{name}b": (machine + 1) % machines} if flexible else {name: machine}
    events = []
    for way, resource in ways.items():
        fields = {"duration": random.randint(1, 9), "optional": flexible}
        if "stepped" in features and random.random() < 0.5:
            fields |= {"step": 2, "window": [0, 4000]}
        events += [task(way, **fields), uses(f"on {way}", way, f"m{resource}")]
    if flexible:
        events.append(composite(name, ways))
    if "operators" in features and random.random() < 0.6:
        events.append(uses(f"staff {name}", name, f"operator{random.randrange(machines)}"))
    if "shifts" in features and machine % 2:
        days = [[30 * day, 30 * day + 22] for day in range(20)]
        events.append(domain(f"shift {name}", f"{name}.start", [*days, [600, None]]))
    return events


def _link(random, before, after, features):
    end, start = f"{before}.end", f"{after}.start"
    if "milestones" in features and random.random() < 0.3:
        gate = f"gate {after}"
        return [
            point(gate),
            distance(f"to {gate}", end, gate, [0, None]),
            distance(gate, gate, start, [0, None]),
        ]
    events = [distance(after, end, start, [0, 12 if "waits" in features and random.random() < 0.3 else None])]
    if "transport" in features and "flexible" in features:
        events.append(distance(f"carry {after}", f"{before}a.end", f"{after}b.start", [3, None]))
    if "relations" in features and random.random() < 0.3:
        events.append(allen(f"beside {after}", before, ["before", "overlaps", "after"], after))
        events.append(distance(f"cure {after}", end, start, [[0, 2], [6, None]]))
    return events


def _rework(random, name, after):
    when = [{"var": "quality", "values": [random.choice(["good", "bad"])]}]
    return [
        task(name, duration=random.randint(1, 9), optional=True),
        add(f"needs {name}", "active", name=name, when=when),
        uses(f"on {name}", name, "m0"),
        distance(f"then {name}", f"{after}.end", f"{name}.start", [0, None]),
    ]
