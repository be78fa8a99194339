"""The time to snapshot and to restart a large network, and the longest that a snapshot delays an event.

Events come 200 times a second, and the longest wait for a result is taken before and during a snapshot.

    python benchmarks/restart.py [--constraints 1000000]
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from durable import Driver, publications

from arcwatch.monitor.forked import run_forked
from arcwatch.monitor.store import open_store
from arcwatch.monitor.store.history import save_snapshot
from arcwatch.protocol.generate.temporal import temporal
from support.command import output_of
from support.daemon import Daemon
from support.servers import Mosquitto
from support.stores import feed, leading_applier

RATE = 200
QUIET_EVENTS = 1000
BATCH = 1000


def fill(data, constraints):
    """Writes the store, and returns the events that follow."""
    stream = temporal(points=constraints // 5, changes=60_000)
    events = stream.declarations + stream.constraints
    with open_store(data, create=True) as store:
        applier = leading_applier(store)
        for start in range(0, len(events), BATCH):
            assert feed(applier, "n", [events[start : start + BATCH]])[0]["outcome"] == "applied"
        save_snapshot(store.snapshots, applier.committed_processor("n"))
    return stream.changes


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--constraints", type=int, default=1_000_000)
    constraints = parser.parse_args().constraints
    print(f"{output_of('--version').strip()}, {constraints:,} constraints")
    with tempfile.TemporaryDirectory() as folder, Mosquitto(folder) as broker:
        data = Path(folder) / "data"
        packets = publications(("n", event) for event in run_forked(lambda: fill(data, constraints)))
        print(f"snapshot size: {next(data.glob('snapshots/*/*')).stat().st_size / 1e6:.1f} MB")
        started = time.perf_counter()
        with Daemon(
            folder, "--snapshot-every", QUIET_EVENTS + 1, broker=broker.url, data=data, ready=False
        ) as daemon:
            while daemon.request("/readyz")[0] != 200:
                assert daemon.process.poll() is None, daemon.output()
                time.sleep(0.05)
            print(f"restart, until ready: {time.perf_counter() - started:.1f} s")
            memory = daemon.metric("arcwatch_engine_process_resident_memory_bytes")
            print(f"engine process: {memory / 1e6:.0f} MB")
            driver = Driver(broker.port)
            quiet = max(driver.pace(packets[:QUIET_EVENTS], RATE))
            print(f"longest wait with no snapshot: {quiet * 1e3:.0f} ms")
            longest = 0
            for start in range(QUIET_EVENTS, len(packets), RATE):
                longest = max(longest, *driver.pace(packets[start : start + RATE], RATE))
                if daemon.metric("arcwatch_snapshot_seconds_count"):
                    break
            assert daemon.metric("arcwatch_snapshot_seconds_count") == 1
            assert daemon.metric("arcwatch_snapshot_failures_total") == 0
            print(f"snapshot, in the background: {daemon.metric('arcwatch_snapshot_seconds_sum'):.1f} s")
            print(f"longest wait during the snapshot: {longest * 1e3:.0f} ms")


if __name__ == "__main__":
    main()
