"""A small network's wait beside a large shop, as `benchmarks/neighbours.py` measures it."""

import json
import tempfile
from pathlib import Path

from benchmarks.report import Options, Report, Table, at_most
from benchmarks.running import daemon_script, lines_of
from benchmarks.workloads.plant import Plant


def measure(options: Options) -> Report:
    with tempfile.TemporaryDirectory() as folder:
        stream = options.streams[0] if options.streams else Path(folder, "large.jsonl")
        if not options.streams:
            events = Plant(40, 1).events(options.size(700, 60))
            stream.write_bytes(b"".join(lines_of([{"op": "configure", "forecast_every": "1h"}, *events])))
        lines = daemon_script("neighbours.py", str(stream), f"--seconds={options.size(12, 2)}")
    table = Table(["the shop is", "median ms", "mean ms", "p99 ms", "worst ms"], list(map(json.loads, lines)))
    (_, alone), *beside = zip(table.column("the shop is"), table.column("p99 ms"), strict=True)
    return Report([table], [at_most(f"Times the p99 alone, {name}", p99 / alone, 10) for name, p99 in beside])
