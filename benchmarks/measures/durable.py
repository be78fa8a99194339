"""Durable throughput and latency over Mosquitto, as `benchmarks/durable.py` measures them."""

from benchmarks.report import Options, Report, Table, at_least, at_most
from benchmarks.running import daemon_script


def measure(options: Options) -> Report:
    table = Table(["", "daemon", "no engine", "ratio"])
    _, *lines = daemon_script(
        "durable.py", *options.size(["--events=30000", "--rounds=9"], ["--events=3000", "--rounds=1"])
    )
    for line in lines:
        name, *figures = line.rsplit(maxsplit=3)
        table.add(name, *(float(figure.replace(",", "")) for figure in figures))
    ratios = dict(zip(table.column(""), table.column("ratio"), strict=True))
    targets = [
        at_least("Share of the throughput with no engine", ratios["events a second"], 0.6),
        at_most("Times its p99 latency", ratios["p99 ms"], 2),
    ]
    return Report([table], targets)
