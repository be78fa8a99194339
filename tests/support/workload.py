"""Seeded events for tests of delivery, whose final state depends on each one and on their order."""

import random

from arcwatch.monitor.store.history import current_state
from arcwatch.protocol.processor import Processor


def point(name, window=(0, 1000), **fields):
    return {"op": "declare", "name": name, "kind": "point", "window": list(window), **fields}


def not_before(name, time, constraint_id, **fields):
    return {"op": "add", "id": constraint_id, "type": "domain", "var": name, "within": [time, None], **fields}


def workload(count, seed=0, points=6):
    """Valid events, each with an `event_id`. Some raise alerts, and later ones clear them."""
    rng = random.Random(seed)
    events = [point(f"p{index}", (0, 100_000)) for index in range(min(points, count))]
    live = []
    while len(events) < count:
        if live and rng.random() < len(live) / (2 * points):
            events.append({"op": "relax", "id": live.pop(rng.randrange(len(live)))})
            continue
        live.append(f"c{len(events)}")
        early, late = sorted(rng.sample(range(points), 2))
        if rng.random() < 0.5:
            time = 200_000 if rng.random() < 0.1 else rng.randrange(1000)
            events.append(not_before(f"p{late}", time, live[-1]))
        else:
            distance = {"from": f"p{early}", "to": f"p{late}", "within": [rng.randrange(100), None]}
            events.append({"op": "add", "id": live[-1], "type": "distance", **distance})
    return [event | {"event_id": f"e{index}"} for index, event in enumerate(events)]


def plant_workload(count, seed=0):
    """Valid events of a small works with shifts, a pool, setups and breakdowns, whose orders retire."""
    rng, now, events = random.Random(seed), 29_560_620, []  # Monday 2026-03-16, 06:00 in Berlin
    events += [
        {"op": "configure", "unit": "min", "timezone": "Europe/Berlin", "retire_after": "1h"},
        {"op": "configure", "forecast_every": "3h"},
        {"op": "calendar", "name": "shifts", "weekly": {"mon-sat": ["06:00-22:00"]}},
        {"op": "resource", "name": "mill", "calendar": "shifts", "setup": [["*", "*", "10min"]]},
        {"op": "resource", "name": "ovens", "capacity": 2},
    ]
    while len(events) < count:
        order = f"order {len(events)}"
        mill, bake = f"{order}/10", f"{order}/20"
        task = {"op": "declare", "kind": "task", "group": order, "tracked": True}
        uses = {"op": "add", "type": "uses", "family": rng.choice(["steel", "brass"])}
        after = {"op": "add", "id": order, "type": "distance", "within": [0, None]}
        events += [
            task | {"name": mill, "work": rng.randrange(30, 90), "window": [now, None]},
            task | {"name": bake, "work": 40, "window": [None, now + rng.randrange(90, 400)]},
            uses | {"id": mill, "task": mill, "resource": "mill"},
            uses | {"id": bake, "task": bake, "resource": "ovens"},
            after | {"from": f"{mill}.end", "to": f"{bake}.start"},
            {
                "op": "downtime",
                "id": "repair",
                "resource": "mill",
                "during": [now, now + rng.randrange(1, 30)],
            },
            {"op": "observe", "var": f"{mill}.start", "value": now + 30.5},
            {"op": "tick", "now": now + 40},
            {"op": "progress", "name": mill, "done": rng.randrange(1, 40), "of": 40, "at": now + 45},
            {"op": "observe", "var": f"{bake}.start", "value": now + 100},
            {"op": "observe", "var": f"{bake}.end", "value": now + 150},
            {"op": "tick", "now": (now := now + 160)},
        ]
    return [event | {"event_id": f"e{index}"} for index, event in enumerate(events[:count])]


def idle_plan(ticks):
    """A thousand tasks that wait, in orders of five, and then a tick a second. Each tick moves them all."""
    rng, plan = random.Random(0), []
    for index in range(1000):
        name, before = f"order {index // 5}/{index % 5}", f"order {index // 5}/{index % 5 - 1}"
        duration = 60_000 * rng.randrange(5, 240)
        plan.append({"op": "declare", "name": name, "kind": "task", "duration": duration, "tracked": True})
        if index % 5:
            ends = {"from": f"{before}.end", "to": f"{name}.start"}
            plan.append({"op": "add", "id": name, "type": "distance", "within": [0, None], **ends})
    return plan, [{"op": "tick", "now": 1_800_000_000_000 + 1000 * index} for index in range(ticks)]


def unbroken_run(network, events):
    """The results and the final state that these events have with no daemon."""
    processor = Processor(network)
    return [processor.step(event) for event in events], current_state(processor)


def essence(state):
    """What no restart may change."""
    return state.verdict, state.domains, state.presence, state.labels, set(state.alerts), set(state.warnings)
