"""What calendars add to the cost of loading a large plan."""

from statistics import median

from benchmarks.confirming import Run
from benchmarks.report import Options, Report, Table, at_most, require
from benchmarks.workloads.project import project


def measure(options: Options) -> Report:
    size, table = options.size(5000, 500), Table(["plan", "ms without", "ms on four calendars", "ratio"])
    for name, machines in (("precedences alone", 0), ("on 40 machines too", 40)):
        rounds = [
            [_load(size, shifts, machines) for shifts in (False, True)] for _ in range(options.size(5, 1))
        ]
        without, on_calendars = map(median, zip(*rounds, strict=True))
        table.add(name, without * 1e3, on_calendars * 1e3, median(slow / fast for fast, slow in rounds))
    return Report([table], [at_most("Times the cost with calendars", max(table.column("ratio")), 10)])


def _load(size: int, shifts: bool, machines: int) -> float:
    run = Run().take(project(size, shifts, machines))
    require(run.results[-1]["verdict"] == "consistent", f"the plan is {run.results[-1]['verdict']}")
    return sum(run.seconds)
