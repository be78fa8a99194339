"""The mapping bridge beside bare subscribers, as `benchmarks/bridge.py` measures them."""

from benchmarks.report import Options, Report, Table, at_least, at_most
from benchmarks.running import daemon_script


def measure(options: Options) -> Report:
    *lines, memory = daemon_script("bridge.py", *options.size([], ["--messages=5000", "--rounds=2"]))
    table = Table(["subscriber", "messages a second", "the bridge's share, median", "mean", "worst"])
    for name, *figures in map(str.split, lines):
        table.add(name, *map(float, figures))
    sizes = [float(size) for size in memory.split()[1:]]
    targets = [at_least(f"Share of what {row[0]} receives", float(row[2]), 0.5) for row in table.rows[1:]]
    growth = at_most(
        "Resident memory at the end over that halfway", sizes[-1] / sizes[(len(sizes) - 1) // 2], 1.05
    )
    return Report([table], [*targets, growth])
