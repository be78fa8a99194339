"""Snapshot and restart at a million constraints, as `benchmarks/restart.py` measures them."""

from benchmarks.report import Options, Report, Table
from benchmarks.running import daemon_script


def measure(options: Options) -> Report:
    size, *lines = daemon_script("restart.py", f"--constraints={options.size(1_000_000, 20_000)}")
    return Report([Table([size.partition(", ")[2], "measured"], [line.split(": ") for line in lines])])
