"""Durable throughput and latency over Mosquitto, against the same daemon with no engine.

An event counts once its result has come back, which is after its commit. The events are the temporal
workload's adds and relaxes with `event_id`s, 4,000 for each network, from a seed of its own. The baseline
receives, commits, acknowledges and publishes as the daemon does, but neither decodes an event nor applies it.
Throughput is measured with 2,000 events under way; latency at half the daemon's throughput, from the moment
at which each event was due.

A shared machine's speed drifts, and later events are dearer. So in each round both daemons are up at once and
take turns of 10,000 events, flooded and then paced. A round's p99 is over all its paced events. Each figure
shown is the median of the rounds, and so is each ratio.

    python benchmarks/durable.py [--events 60000] [--networks N] [--postgres]
"""

import argparse
import json
import select
import socket
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from arcwatch.protocol.generate.temporal import temporal
from support.command import output_of
from support.daemon import Daemon
from support.servers import Mosquitto, Postgres

UNDER_WAY = 2000
CHANGES = 4000  # of a network: in a longer stream, held constraints pile up and events get ever dearer
TURN = 10_000
TARGETS = ("events a second", "p99 ms")
COSTS = (
    *("process_cpu_seconds_total", "arcwatch_engine_process_cpu_seconds_total"),
    *("arcwatch_commit_seconds_sum", "arcwatch_commit_seconds_count"),
)
MEMORY = ("process_resident_memory_bytes", "arcwatch_engine_process_resident_memory_bytes")

NO_ENGINE = """
import sys
if "arcwatch.monitor.daemon.engine_process.server" in sys.orig_argv:
    from arcwatch.monitor.daemon.engine_process import applier
    from arcwatch.protocol.processor import Processor

    class Counter:
        def __init__(self, network):
            self.network, self.seq, self._empty = network, 0, Processor(network)
            self.plan, self.dump = self._empty.plan, self._empty.dump

        def step(self, payload, arrived_ms):
            self.seq += 1
            return {"network": self.network, "seq": self.seq, "outcome": "applied", "verdict": "consistent"}

    applier.Processor, applier._decoded = Counter, bytes
"""


def packet(kind, body):
    length, rest = bytearray(), len(body)
    while True:
        rest, digit = divmod(rest, 128)
        length.append(digit | (128 if rest else 0))
        if not rest:
            return bytes([kind]) + length + body


def text(value):
    return len(value).to_bytes(2) + value.encode()


def publications(events, first=0):
    """For (network, event) pairs, the packets that publish them at QoS 1."""
    return [
        packet(
            0x32,
            text(f"arcwatch/{network}/events") + (1 + index % 65535).to_bytes(2) + json.dumps(event).encode(),
        )
        for index, (network, event) in enumerate(events, first)
    ]


class Driver:
    """Sends prepared packets and counts results, once a millisecond.

    Waking for each packet would take a third of a core from what is measured. The wait counts as latency.
    """

    def __init__(self, port, network="+", under_way=UNDER_WAY):
        self._under_way = under_way
        self.socket = socket.create_connection(("127.0.0.1", port))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.sendall(packet(0x10, text("MQTT") + b"\x04\x02\0\0" + text(f"driver {network}")))
        self.socket.sendall(packet(0x82, b"\0\1" + text(f"arcwatch/{network}/deltas") + b"\0"))
        self.socket.recv(9, socket.MSG_WAITALL)  # the two confirmations
        self._tail = b""

    def _receive(self, seconds):
        time.sleep(0.001)
        if not select.select([self.socket], [], [], seconds)[0]:
            assert seconds < 60, "no result for a minute"
            return 0
        return self.count_results()

    def count_results(self):
        data = self._tail + self.socket.recv(1 << 20)
        assert b'"outcome":"rejected"' not in data, data
        self._tail = data[-6:]
        return data.count(b"/deltas")

    def flood(self, packets):
        """Events a second."""
        sent = answered = 0
        started = time.perf_counter()
        while answered < len(packets):
            self.socket.sendall(b"".join(packets[sent : answered + self._under_way]))
            sent = answered + self._under_way
            answered += self._receive(60)
        return len(packets) / (time.perf_counter() - started)

    def pace(self, packets, rate):
        """Each event's seconds from being due to its result. Results come in the order of the events."""
        sent, latencies, started = 0, [], time.perf_counter()
        while len(latencies) < len(packets):
            due = min(len(packets), int((time.perf_counter() - started) * rate) + 1)
            self.socket.sendall(b"".join(packets[sent:due]))
            sent = due
            for _ in range(self._receive(0 if sent < len(packets) else 60)):
                latencies.append(time.perf_counter() - started - len(latencies) / rate)
        return latencies


def workload(count, networks):
    """The packets that build the networks, and those that then change them in turn."""
    points = 1000 if networks <= 100 else 20
    streams = {
        f"n{seed}": temporal(points=points, changes=count // networks, seed=seed) for seed in range(networks)
    }
    build = [(name, stream.declarations + stream.constraints) for name, stream in streams.items()]
    changes = [
        (name, stream.changes[n] | {"event_id": n})
        for n in range(count // networks)
        for name, stream in streams.items()
    ]
    return publications(build), publications(changes)


class Rig:
    """A broker and a daemon with its networks built, and the sums of what was measured on them."""

    def __init__(self, stack, options, build, patch):
        folder = stack.enter_context(tempfile.TemporaryDirectory(dir=options.folder))
        broker = stack.enter_context(Mosquitto(folder))
        data = stack.enter_context(Postgres(durable=True)).new_database() if options.postgres else None
        self._daemon = stack.enter_context(Daemon(folder, broker=broker.url, data=data, patch=patch))
        self._driver = Driver(broker.port)
        self._driver.flood(build)
        self._costs = dict.fromkeys(COSTS, 0)
        self._events, self._throughputs, self._rates, self._latencies = 0, [], [], []

    def flood(self, packets):
        before = {name: self._daemon.metric(name) for name in COSTS}
        self._throughputs.append(self._driver.flood(packets))
        self._events += len(packets)
        for name in COSTS:
            self._costs[name] += self._daemon.metric(name) - before[name]
        return self._throughputs[-1]

    def pace(self, packets, rate):
        self._rates.append(rate)
        self._latencies += self._driver.pace(packets, rate)

    def figures(self):
        main, engine, commit, commits = self._costs.values()
        percentiles = statistics.quantiles(self._latencies, n=100)
        return {
            "events a second": statistics.harmonic_mean(self._throughputs),
            "paced at": statistics.harmonic_mean(self._rates),
            "median ms": percentiles[49] * 1e3,
            "p99 ms": percentiles[98] * 1e3,
            "main process, us of CPU an event": main / self._events * 1e6,
            "engine process, us of CPU an event": engine / self._events * 1e6,
            "ms a commit": commit / commits * 1e3,
            "events a commit": self._events / commits,
            "MB resident": sum(map(self._daemon.metric, MEMORY)) / 1e6,
        }


def measure(options, build, changes):
    """One round: the figures of the daemon, and those with no engine."""
    size = len(changes) // (2 * max(1, options.events // TURN))
    with ExitStack() as stack:
        daemon, loop = Rig(stack, options, build, None), Rig(stack, options, build, NO_ENGINE)
        for start in range(0, len(changes) - 2 * size + 1, 2 * size):
            flooded, paced = changes[start : start + size], changes[start + size : start + 2 * size]
            loop.flood(flooded)
            rate = daemon.flood(flooded) / 2
            daemon.pace(paced, rate)
            loop.pace(paced, rate)
        return daemon.figures(), loop.figures()


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--events", type=int, default=60_000, help="for each of throughput and latency")
    parser.add_argument("--networks", type=int, help="of 1,000 points, or past 100 networks of 20")
    parser.add_argument("--rounds", type=int, default=5, help="the medians are shown")
    parser.add_argument("--postgres", action="store_true")
    parser.add_argument("--folder", help="on the disk to measure; by default the temporary one")
    options = parser.parse_args()
    build, changes = workload(2 * options.events, options.networks or max(1, 2 * options.events // CHANGES))
    rounds = []
    for number in range(1, options.rounds + 1):
        daemon, loop = measure(options, build, changes)
        rounds.append({name: (daemon[name], loop[name], daemon[name] / loop[name]) for name in daemon})
        pairs = (f"{name} {daemon[name]:,.1f} against {loop[name]:,.1f}" for name in TARGETS)
        print(f"round {number}: {', '.join(pairs)}", file=sys.stderr)
    print(f"{output_of('--version').strip():40}{'daemon':>10}{'no engine':>12}{'ratio':>8}")
    for name in rounds[0]:
        daemon, loop, ratio = map(statistics.median, zip(*(figures[name] for figures in rounds), strict=True))
        print(f"{name:40}{daemon:10,.1f}{loop:12,.1f}{ratio:8.2f}")


if __name__ == "__main__":
    main()
