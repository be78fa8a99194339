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


def unbroken_run(network, events):
    """The results and the final state that these events have with no daemon."""
    processor = Processor(network)
    return [processor.step(event) for event in events], current_state(processor)


def essence(state):
    """What no restart may change."""
    return state.verdict, state.domains, state.presence, state.labels, set(state.alerts)
