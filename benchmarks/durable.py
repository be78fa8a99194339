"""Durable throughput and latency over Mosquitto, against the same daemon with no engine.

An event counts once its result has come back, which is after its commit. The events are the temporal
workload's adds and relaxes, 4,000 for each network, with `event_id`s. The baseline receives, commits,
acknowledges and publishes as the daemon does, but neither decodes an event nor applies it. Throughput is
measured with 2,000 events under way; latency at half the daemon's throughput, from the moment at which each
event was due.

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
from support.daemon import Daemon, arcwatch
from support.servers import Mosquitto, Postgres

UNDER_WAY = 2000
CHANGES = 4000  # of a network: in a longer stream, held constraints pile up and events get ever dearer

NO_ENGINE = """
import sys
if "arcwatch.monitor.daemon.worker" in sys.orig_argv:
    from arcwatch.monitor.daemon import keeper
    from arcwatch.protocol.processor import Processor

    class Counter:
        def __init__(self, network):
            self.network, self.seq, self._empty = network, 0, Processor(network)
            self.plan, self.dump = self._empty.plan, self._empty.dump

        def step(self, payload, arrived_ms):
            self.seq += 1
            return {"network": self.network, "seq": self.seq, "outcome": "applied", "verdict": "consistent"}

    keeper.Processor, keeper._decoded = Counter, bytes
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


def publications(events):
    """For (network, event) pairs, the packets that publish them at QoS 1."""
    return [
        packet(
            0x32,
            text(f"arcwatch/{network}/events") + (1 + index % 65535).to_bytes(2) + json.dumps(event).encode(),
        )
        for index, (network, event) in enumerate(events)
    ]


class Driver:
    """Sends prepared packets and counts results, so cheaply that the cores are left to what is measured."""

    def __init__(self, port):
        self._socket = socket.create_connection(("127.0.0.1", port))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.sendall(packet(0x10, text("MQTT") + b"\x04\x02\0\0" + text("driver")))
        self._socket.sendall(packet(0x82, b"\0\1" + text("arcwatch/+/deltas") + b"\0"))
        self._socket.recv(9, socket.MSG_WAITALL)  # the two confirmations
        self._tail = b""

    def _receive(self, seconds):
        if not select.select([self._socket], [], [], max(0, seconds))[0]:
            assert seconds < 60, "no result for a minute"
            return 0
        data = self._tail + self._socket.recv(1 << 20)
        assert b'"outcome":"rejected"' not in data, data
        self._tail = data[-6:]
        return data.count(b"/deltas")

    def flood(self, packets):
        """Events a second."""
        sent = answered = 0
        started = time.perf_counter()
        while answered < len(packets):
            self._socket.sendall(b"".join(packets[sent : answered + UNDER_WAY]))
            sent = answered + UNDER_WAY
            answered += self._receive(60)
        return len(packets) / (time.perf_counter() - started)

    def pace(self, packets, rate):
        """Each event's seconds from being due to its result. Results come in the order of the events."""
        sent, latencies, started = 0, [], time.perf_counter()
        while len(latencies) < len(packets):
            due = min(len(packets), int((time.perf_counter() - started) * rate) + 1)
            self._socket.sendall(b"".join(packets[sent:due]))
            sent = due
            pause = started + sent / rate - time.perf_counter() if sent < len(packets) else 60
            for _ in range(self._receive(pause)):
                latencies.append(time.perf_counter() - started - len(latencies) / rate)
        return latencies


def workload(count, networks):
    """The packets that build the networks, and those that then change them in turn."""
    stream = temporal(points=1000 if networks <= 100 else 20, changes=count // networks)
    names = [f"n{index}" for index in range(networks)]
    build = [(name, stream.declarations + stream.constraints) for name in names]
    changes = [(name, event | {"event_id": n}) for n, event in enumerate(stream.changes) for name in names]
    return publications(build), publications(changes)


def measure(options, build, changes, patch, rate):
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(dir=options.folder))
        broker = stack.enter_context(Mosquitto(folder))
        data = stack.enter_context(Postgres(durable=True)).new_database() if options.postgres else None
        daemon = stack.enter_context(Daemon(folder, broker=broker.url, data=data, patch=patch))
        driver = Driver(broker.port)
        driver.flood(build)
        half = len(changes) // 2
        costs = ("process_cpu_seconds_total", "arcwatch_engine_process_cpu_seconds_total")
        costs += ("arcwatch_commit_seconds_sum", "arcwatch_commit_seconds_count")
        before = [daemon.metric(name) for name in costs]
        throughput = driver.flood(changes[:half])
        main, engine, commit, commits = (
            daemon.metric(name) - old for name, old in zip(costs, before, strict=True)
        )
        rate = rate or throughput / 2
        percentiles = statistics.quantiles(driver.pace(changes[half:], rate), n=100)
        memory = ("process_resident_memory_bytes", "arcwatch_engine_process_resident_memory_bytes")
        return {
            "events a second": throughput,
            "paced at": rate,
            "median ms": percentiles[49] * 1e3,
            "p99 ms": percentiles[98] * 1e3,
            "main process, us of CPU an event": main / half * 1e6,
            "engine process, us of CPU an event": engine / half * 1e6,
            "ms a commit": commit / commits * 1e3,
            "events a commit": half / commits,
            "MB resident": sum(map(daemon.metric, memory)) / 1e6,
        }


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--events", type=int, default=60_000, help="for each of throughput and latency")
    parser.add_argument("--networks", type=int, help="of 1,000 points, or past 100 networks of 20")
    parser.add_argument("--rounds", type=int, default=3, help="the medians are shown")
    parser.add_argument("--postgres", action="store_true")
    parser.add_argument("--folder", help="on the disk to measure; by default the temporary one")
    options = parser.parse_args()
    build, changes = workload(2 * options.events, options.networks or max(1, 2 * options.events // CHANGES))
    daemons, loops = [], []
    for _ in range(options.rounds):
        daemons.append(measure(options, build, changes, None, None))
        loops.append(measure(options, build, changes, NO_ENGINE, daemons[-1]["paced at"]))
    print(f"{arcwatch('--version').stdout.strip():40}{'daemon':>10}{'no engine':>12}{'ratio':>8}")
    for name in daemons[0]:
        daemon, loop = (statistics.median(run[name] for run in runs) for runs in (daemons, loops))
        print(f"{name:40}{daemon:10,.1f}{loop:12,.1f}{daemon / loop:8.2f}")


if __name__ == "__main__":
    main()
