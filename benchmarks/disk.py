"""What the journal costs on disk: python benchmarks/disk.py [--postgres]"""

import argparse
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from arcwatch.monitor.store import open_store
from support.servers import Postgres
from support.stores import disk_bytes, feed, leading_applier
from support.workload import idle_plan, plant_workload


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--postgres", action="store_true")
    uses_postgres = parser.parse_args().postgres
    with ExitStack() as stack:
        server = stack.enter_context(Postgres()) if uses_postgres else None
        loads = {"idle tick": idle_plan(200), "shop event": ([{"op": "reset"}], plant_workload(3000))}
        for name, (plan, events) in loads.items():
            location = server.new_database() if server else stack.enter_context(tempfile.TemporaryDirectory())
            with open_store(location, create=True) as store:
                applier = leading_applier(store)
                feed(applier, "n", [plan])
                before = disk_bytes(store)
                feed(applier, "n", events)
                print(f"{name}: {(disk_bytes(store) - before) / len(events):,.0f} bytes each")


if __name__ == "__main__":
    main()
