"""Adaptive domain ordering (Likitvivatanavong and others): `mac-ado` against `mac`, in checks and time."""

from math import exp

from arcwatch.protocol.generate.model_rb import model_rb
from benchmarks.report import Options, Report, Table, require
from benchmarks.running import Loaded

_ALPHA, _RATIO = 0.8, 2.5
_STRATEGIES = ("mac", "mac-ado")


def measure(options: Options) -> Report:
    figures = [f"{figure}, `{name}`" for figure in ("nodes", "checks", "ms") for name in _STRATEGIES]
    table = Table(["variables", *figures])
    hardest = 1 - exp(-_ALPHA / _RATIO)
    for variables in options.size((15, 20, 25), (15,)):
        totals: list[list[float]] = [[0, 0], [0, 0], [0, 0]]
        for seed in range(5):
            stream = model_rb(variables=variables, alpha=_ALPHA, ratio=_RATIO, tightness=hardest, seed=seed)
            loaded = Loaded(stream.events())
            runs = [loaded.solve(strategy=name, seconds=60) for name in _STRATEGIES]
            statuses = {answer["status"] for answer, _ in runs}
            require(statuses in ({"found"}, {"none"}), f"{variables} variables, seed {seed}: {statuses}")
            for side, (answer, seconds) in enumerate(runs):
                totals[0][side] += answer["cost"]["nodes"]
                totals[1][side] += answer["cost"]["checks"]
                totals[2][side] += seconds * 1e3
        table.add(variables, *(total for pair in totals for total in pair))
    return Report([table])
