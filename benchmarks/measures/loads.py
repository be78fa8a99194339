"""Each load under which a shop must stay decided, at two sizes that are ten times apart."""

from benchmarks.confirming import Run
from benchmarks.report import Options, Report, Table, Target, at_most, require
from benchmarks.workloads.loads import LOADS, Load


def measure(options: Options) -> Report:
    columns = ["size", "ms at a tenth", "ms", "times the cost", "times the counted work", "worst event, ms"]
    table, undecided = Table(["load", *columns, "unproven"]), []
    for name, (make, full) in LOADS.items():
        size = options.size(full, max(200, full // 10))
        loads = make(size // 10), make(size)
        rounds = [[_run(name, load) for load in loads] for _ in range(options.size(3, 1))]
        (few, few_steps, _, _), (many, steps, worst, unproven) = map(min, zip(*rounds, strict=True))
        table.add(name, size, few * 1e3, many * 1e3, many / few, steps / few_steps, worst * 1e3, unproven)
        undecided += [name] * bool(unproven and not loads[1].undecided)
    steepest = max(table.column("times the cost"))
    decided = f"all but {'; '.join(undecided)}" if undecided else "all"
    targets = [at_most("Times the cost at ten times the size", steepest, 15)]
    return Report([table], [*targets, Target("Loads that stay proven", decided, not undecided)])


def _run(name: str, load: Load) -> tuple[float, int, float, int]:
    """Of the measured events: seconds, counted work, the worst one's seconds, and how many are unproven."""
    run, first = Run().take(load.setup).take(load.measured), len(load.setup)
    wrong = load.wrong_alerts(run.results)
    require(not wrong, f"{name}: {wrong[:3]}")
    results, seconds = run.results[first:], run.seconds[first:]
    steps = sum(sum(result.get("cost", {}).values()) for result in results)
    return sum(seconds), max(1, steps), max(seconds), sum("proven" in result for result in results)
