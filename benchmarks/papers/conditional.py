"""Mouhoub and Sukpan's experiment: four systematic and three local strategies, over tightness."""

from arcwatch.protocol.generate.model_rb import conditional
from benchmarks.report import Cell, Event, Options, Plot, Report, Table, require
from benchmarks.running import Loaded

_STRATEGIES = ("auto", "fc", "fc+", "mac", "mac+", "mcrw", "sdrw", "tabu")
_SECONDS = 1.5
# The paper's Table 2: seconds, and in brackets the share of constraints met where it is not all.
_PUBLISHED = {
    0.1: ("0", "0", "0", "0"),
    0.3: ("0.01", "0", "0.01", "0.02"),
    0.4: ("0.05", "0.01", "0.02", "0.03"),
    0.5: ("0.14", "0.08", "0.12", "0.13"),
    0.6: ("1.3", "0.3 (80%)", "0.44 (80%)", "0.58 (80%)"),
    0.7: ("5.2", "0.4 (70%)", "1.6 (68%)", "0.9 (65%)"),
    0.9: ("", "", "", ""),
}


def measure(options: Options) -> Report:
    shown = Table(["tightness", "answer", *(f"`{name}`" for name in _STRATEGIES)])
    published = Table(["tightness", "published MAC+", "MCRW", "SDRW", "Tabu"])
    plotted = Table(["tightness", *_STRATEGIES])
    for tightness, figures in _PUBLISHED.items():
        stream = conditional(tasks=options.size(140, 25), tightness=tightness)
        loaded = Loaded(stream.events())
        runs = [loaded.solve(strategy=name, seconds=options.size(_SECONDS, 0.3)) for name in _STRATEGIES]
        decided = {answer["status"] for answer, _ in runs} & {"found", "none"}
        require(len(decided) < 2, f"the strategies disagree at tightness {tightness}")
        cells = [_cell(answer, seconds, len(stream.constraints)) for answer, seconds in runs]
        shown.add(tightness, decided.pop() if decided else "unknown", *cells)
        if any(seconds for _, seconds in runs):
            plotted.add(tightness, *(seconds for _, seconds in runs))
        if any(figures):
            published.add(tightness, *figures)
    return Report([shown, published], (), Plot(plotted, _STRATEGIES, "seconds"))


def _cell(answer: Event, seconds: float, constraints: int) -> Cell:
    if answer["status"] == "partial":
        return f"({len(answer['violated'])} of {constraints:,} broken)"
    return "undecided" if answer["status"] == "unknown" else seconds
