"""What the journal costs on disk: python benchmarks/disk.py [--postgres]"""

import argparse
import random
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from arcwatch.monitor.store import open_store
from support.servers import Postgres
from support.stores import feed, leading_applier
from support.workload import plant_workload

TICKS = 200
NOW = 1_800_000_000_000


def idle_plan():
    """A thousand tasks that wait, in orders of five, and then a tick a second. Each tick moves them all."""
    rng, plan = random.Random(0), []
    for index in range(1000):
        name, before = f"order {index // 5}/{index % 5}", f"order {index // 5}/{index % 5 - 1}"
        duration = 60_000 * rng.randrange(5, 240)
        plan.append({"op": "declare", "name": name, "kind": "task", "duration": duration, "tracked": True})
        if index % 5:
            ends = {"from": f"{before}.end", "to": f"{name}.start"}
            plan.append({"op": "add", "id": name, "type": "distance", "within": [0, None], **ends})
    return [plan], [{"op": "tick", "now": NOW + 1000 * index} for index in range(TICKS)]


def disk_bytes(store):
    if store.allows_standby:
        return store.query("SELECT pg_total_relation_size('arcwatch_journal')")[0][0]
    return store.query("PRAGMA page_count")[0][0] * store.query("PRAGMA page_size")[0][0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--postgres", action="store_true")
    uses_postgres = parser.parse_args().postgres
    with ExitStack() as stack:
        server = stack.enter_context(Postgres()) if uses_postgres else None
        for name, (plan, events) in (("idle tick", idle_plan()), ("shop event", ([], plant_workload(3000)))):
            location = server.new_database() if server else stack.enter_context(tempfile.TemporaryDirectory())
            with open_store(location, create=True) as store:
                applier = leading_applier(store)
                feed(applier, "n", plan)
                before = disk_bytes(store)
                feed(applier, "n", events)
                print(f"{name}: {(disk_bytes(store) - before) / len(events):,.0f} bytes each")


if __name__ == "__main__":
    main()
