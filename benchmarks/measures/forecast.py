"""A forecast of a large shop, as `benchmarks/forecast.py` measures it."""

from importlib import import_module

from benchmarks.report import Options, Report, Table, at_least
from benchmarks.running import daemon_script


def measure(options: Options) -> Report:
    import_module("simpy")  # so that the measure is skipped without it
    shop = f"--events={options.streams[0]}" if options.streams else f"--centres={options.size(150, 10)}"
    rows = [line.split(": ") for line in daemon_script("forecast.py", shop)]
    faster = float(dict(rows)["times faster"].split()[1].rstrip(","))
    return Report([Table(["", "measured"], list(rows))], [at_least("Times faster than SimPy", faster, 30)])
