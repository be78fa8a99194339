"""A forecast of a large shop: one sample against SimPy, the whole event, and the delay to another network.

The shop is made up here, or is a recording up to the moment at which it has the most open operations. Its
orders must be chains of `work` on one resource each. Samples are timed in turns, and the two simulations
must agree on the orders' expected ends. The delay is that of an event which a daemon gets, for another
network, right behind a forecast.

    python benchmarks/forecast.py [--events FILE] [--orders 450]
"""

import argparse
import json
import statistics
import sys
import tempfile
import time
from pathlib import Path
from random import Random

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from peers.simpy_shop import SimPyShop

from arcwatch.monitor.collector import collect_seldom
from arcwatch.protocol.plan.forecast.forecast import Forecast
from arcwatch.protocol.processor import Processor
from support.daemon import Daemon
from support.peer import Peer

ROUNDS, SIMPY_SAMPLES, OWN_SAMPLES = 9, 4, 64
MONDAY = 30_085_800  # 2027-03-15 22:00 UTC, in minutes


def made_up(orders):
    random, events = Random(0), [{"op": "configure", "unit": "min", "timezone": "Europe/Vienna"}]
    events.append({"op": "calendar", "name": "shifts", "weekly": {"mon-fri": ["06:00-14:00", "14:20-23:00"]}})
    for number in range(40):
        kind = {"setup": [["*", "*", 10]]} if number % 4 == 0 else {"capacity": 2 if number % 10 == 1 else 1}
        events.append({"op": "resource", "name": f"M{number}", "calendar": "shifts", **kind})
    for order in range(orders):
        release, steps = MONDAY + 20 * order, []
        for step, machine in enumerate(random.sample(range(40), 5)):
            name, window = f"{order}/{step}", [release, release + 1400 if step == 4 else None]
            fields = {"work": random.randint(20, 90), "window": window, "group": str(order), "tracked": True}
            steps.append({"op": "declare", "name": name, "kind": "task", **fields})
            uses = {"task": name, "resource": f"M{machine}", "family": "abc"[order % 3]}
            steps.append({"op": "add", "id": f"on {name}", "type": "uses", **uses})
            if step:
                link = {"from": f"{order}/{step - 1}.end", "to": f"{name}.start", "within": [0, None]}
                steps.append({"op": "add", "id": f"before {name}", "type": "distance", **link})
        events.append({"op": "batch", "events": steps})
    return [*events, {"op": "tick", "now": MONDAY}]


def up_to_the_fullest(path):
    events, counts = [json.loads(line) for line in path.read_text().splitlines()], [0]
    for event in events:
        members = event.get("events", [event])
        ended = sum(member.get("var", "").endswith(".end") for member in members)
        counts.append(counts[-1] + sum(member["op"] == "declare" for member in members) - ended)
    return events[: counts.index(max(counts))]


def cpu_ms(work):
    started = time.process_time()
    work()
    return 1000 * (time.process_time() - started)


def figures(values):
    median, mean = statistics.median(values), statistics.mean(values)
    return f"median {median:.3g}, mean {mean:.3g}, from {min(values):.3g} to {max(values):.3g}"


def against_simpy(plan):
    forecast = Forecast(plan.ledger, plan.outlook.learning, plan.ledger.now, 0, 1)
    sampler, shop, random = forecast.sampler, SimPyShop(forecast.model), Random(0)
    own, theirs, futures = [], [], []
    for _ in range(ROUNDS):
        own.append(cpu_ms(lambda: [sampler.draw() for _ in range(OWN_SAMPLES)]) / OWN_SAMPLES)
        theirs.append(
            cpu_ms(lambda: futures.extend(shop.sample(random) for _ in range(SIMPY_SAMPLES))) / SIMPY_SAMPLES
        )
    apart = []
    for due in forecast.due_dates:
        if due.operation.name in futures[0]:
            ends = sorted(
                [due.percentiles()[1], statistics.median_high(f[due.operation.name] for f in futures)]
            )
            apart.append(due.operation.hours.worked(*ends) / due.operation.length)
    assert statistics.median(apart) < 0.5, "the two simulations disagree"
    print(f"open operations: {len(sampler.layout.operations):,}")
    print(f"a sample, ms: {figures(own)}")
    print(f"a sample in SimPy, ms: {figures(theirs)}")
    print(f"times faster: {figures([b / a for a, b in zip(own, theirs, strict=True)])}")
    print(f"expected ends apart, in lengths of the last step: {figures(apart)}")


def whole(processor):
    results = []
    times = [cpu_ms(lambda: results.append(processor.step({"op": "forecast"}))) for _ in range(ROUNDS)]
    print(f"a whole forecast of {results[0]['cost']['samples']} samples, ms: {figures(times)}")


def delay(events):
    with tempfile.TemporaryDirectory() as folder, Daemon(folder) as daemon, Peer(daemon.broker) as peer:

        def wait(network, seq):
            while peer.latest_seq(network) < seq:
                time.sleep(0.0005)

        for first in range(0, len(events), 200):
            peer.send("large", *events[first : first + 200])
            wait("large", min(first + 200, len(events)))
        for seq, (name, ahead) in enumerate([("alone", []), ("behind a forecast", [{"op": "forecast"}])]):
            times = []
            for turn in range(1, ROUNDS + 1):
                time.sleep(0.3)
                started = time.monotonic()
                for event in ahead:
                    peer.publish("large", "events", event)
                peer.publish("small", "events", {"op": "tick", "now": turn})
                wait("small", seq * ROUNDS + turn)
                times.append(1000 * (time.monotonic() - started))
            print(f"another network's event {name}, ms: {figures(times)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=Path)
    parser.add_argument("--orders", type=int, default=450)
    arguments = parser.parse_args()
    collect_seldom()
    events = up_to_the_fullest(arguments.events) if arguments.events else made_up(arguments.orders)
    events.insert(
        0, {"op": "configure", "search_budget": 0}
    )  # a forecast needs no search, and loading is quicker
    processor = Processor("large")
    for event in events:
        assert "error" not in processor.step(event), event
    against_simpy(processor.plan)
    whole(processor)
    delay(events)


if __name__ == "__main__":
    main()
