"""A forecast of a large shop: one sample against SimPy, the whole event, and the delay to another network.

The shop is the simulated one or a recording, at the moment at which it has the most open operations. Its
orders must be chains of `work` on one resource each. Samples are timed in turns, and the two simulations
must agree on the orders' expected ends. The delay is that of an event which a daemon gets, for another
network, right behind a forecast.

    python benchmarks/forecast.py [--events FILE] [--centres 150]
"""

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path
from random import Random

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
sys.path.append(str(Path(__file__).parents[1]))

from arcwatch.monitor.collector import collect_seldom
from arcwatch.protocol.plan.forecast.forecast import Forecast
from arcwatch.protocol.processor import Processor
from benchmarks.peers.simpy_shop import SimPyShop
from benchmarks.workloads.plant import at_its_fullest
from support.daemon import Daemon
from support.peer import Peer

ROUNDS, SIMPY_SAMPLES, OWN_SAMPLES = 9, 4, 64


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
    parser.add_argument("--centres", type=int, default=150)
    arguments = parser.parse_args()
    collect_seldom()
    events, _ = at_its_fullest(arguments.events, arguments.centres)
    processor = Processor("large")
    for event in events:
        assert "error" not in processor.step(event), event
    against_simpy(processor.plan)
    whole(processor)
    delay(events)


if __name__ == "__main__":
    main()
