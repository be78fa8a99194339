"""How long a small network waits for its results while a large shop runs beside it.

The small one gets 100 events a second, and each wait counts from the moment at which the event was due.

    python benchmarks/neighbours.py EVENTS.jsonl [--seconds 15]
"""

import argparse
import json
import multiprocessing
import select
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from itertools import count
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from durable import Driver, publications

from arcwatch.monitor.client.sender import WINDOW
from support.command import output_of
from support.daemon import Daemon
from support.servers import Mosquitto
from support.workload import not_before, point

RATE = 100
SHOP_RATE = 10


class Neighbour(Driver):
    """It reads each result at once: a pause between reads would flatter the ratio to its wait alone."""

    def waits_during(self, work):
        """The milliseconds that each of its events took, while another process did the work."""
        worker = multiprocessing.get_context("fork").Process(target=work)
        worker.start()
        sent, waits, started = 0, [], time.perf_counter()
        while worker.is_alive() or len(waits) < sent:
            pause = started + sent / RATE - time.perf_counter() if worker.is_alive() else 0.1
            if pause <= 0:
                self.socket.sendall(*publications([("small", not_before("x", sent % 1000, "c"))], sent))
                sent += 1
            elif select.select([self.socket], [], [], pause)[0]:
                for _ in range(self.count_results()):
                    waits.append(1000 * (time.perf_counter() - started - len(waits) / RATE))
        assert worker.exitcode == 0
        return waits


def rows(shop, seconds, has_own_share):
    """The first quarter of the shop's events fills it, and is not measured."""
    filled, paced = len(shop) // 4, len(shop) // 4 + SHOP_RATE * seconds
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = stack.enter_context(Mosquitto(folder))
        stack.enter_context(Daemon(folder, broker=broker.url, data=folder / "data"))
        if has_own_share:
            output_of("assign", folder / "data", "shop", "--to", "shop")
            stack.enter_context(Daemon(folder, "--share", "shop", broker=broker.url, data=folder / "data"))
        sender, small = Driver(broker.port, "shop", WINDOW), Neighbour(broker.port, "small")
        small.flood(publications([("small", point("x"))]))
        sender.flood(shop[:filled])

        def flood():
            deadline = time.monotonic() + seconds
            for start in count(paced, 4 * WINDOW):
                if start >= len(shop) or time.monotonic() > deadline:
                    return
                sender.flood(shop[start : start + 4 * WINDOW])

        place = "in a share of its own" if has_own_share else "in the same share"
        if not has_own_share:
            yield "idle", small.waits_during(lambda: time.sleep(seconds))
        pace = small.waits_during(lambda: sender.pace(shop[filled:paced], SHOP_RATE))
        yield f"{SHOP_RATE} events a second, {place}", pace
        yield f"flooded, {place}", small.waits_during(flood)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("events", type=Path, help="of the shop")
    parser.add_argument("--seconds", type=int, default=15, help="for each row")
    options = parser.parse_args()
    lines = options.events.read_text().splitlines()
    shop = publications([("shop", json.loads(line)) for line in lines if line.strip()])
    for has_own_share in (False, True):
        for name, waits in rows(shop, options.seconds, has_own_share):
            p99 = statistics.quantiles(waits, n=100, method="inclusive")[98]
            figures = statistics.median(waits), statistics.mean(waits), p99, max(waits)
            print(json.dumps([name, *figures]), flush=True)


if __name__ == "__main__":
    main()
