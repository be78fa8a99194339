"""Every strategy on the same problems: is `auto` the one to use?"""

from statistics import geometric_mean
from typing import get_args

from arcwatch.protocol.events import Strategy
from arcwatch.protocol.generate.model_rb import conditional
from benchmarks.report import Options, Report, Table, at_most, require
from benchmarks.running import Loaded
from benchmarks.workloads.instances import finite_instances

_INSTANCES = (
    "frb30-15-1",
    "rlfap 11",
    "rlfap 2-f24",
    "rlfap 2-f25",
    "myciel4, 4 colours",
    "queen7_7, 7 colours",
)


def measure(options: Options) -> Report:
    strategies, limit = get_args(Strategy), options.size(1.0, 0.2)
    problems = {item.name: item.events for item in finite_instances(options) if item.name in _INSTANCES}
    for tightness in (0.4, 0.6):
        problems[f"conditional, tightness {tightness}"] = conditional(tightness=tightness).events()
    table, costs = Table(["ms", *(f"`{name}`" for name in strategies)]), []
    for title, events in problems.items():
        loaded = Loaded(events)
        runs = [loaded.solve(strategy=name, seconds=limit) for name in strategies]
        statuses = [answer["status"] for answer, _ in runs]
        require(not {"found", "none"} <= set(statuses), f"the strategies disagree on {title}")
        times = [spent * 1e3 if answer["status"] in ("found", "none") else None for answer, spent in runs]
        table.add(title, *("-" if time is None else time for time in times))
        costs.append([time or limit * 1e3 for time in times])
    means = {
        name: geometric_mean(column)
        for name, column in zip(strategies, zip(*costs, strict=True), strict=True)
    }
    table.add("geometric mean", *means.values())
    ratio = means.pop("auto") / min(means.values())
    return Report([table], [at_most("`auto` over the best other strategy, by geometric mean", ratio, 1)])
