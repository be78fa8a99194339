"""Peak memory of `replay` for 500 choices with a comparison on every pair, beside Mouhoub's Table 2."""

from arcwatch.protocol.generate.finite import finite
from benchmarks.report import Event, Options, Report, Table, at_most
from benchmarks.running import Replay, lines_of

# Megabytes of DnAC-6 and of AC-3.1|DC, by the number of values.
_PUBLISHED = {10: (27, 10), 50: (154, 28), 100: (354, 58)}


def measure(options: Options) -> Report:
    empty, _ = _peak([{"op": "reset"}])
    table = Table(["values", "search", "MB above an empty run", "µs an event", "DnAC-6", "AC-3.1\\|DC"])
    for values, search in options.size([(10, False), (50, False), (100, False), (100, True)], [(100, False)]):
        stream = finite(variables=500, values=values, relaxed=0)
        setting = [] if search else [{"op": "configure", "search_budget": 0}]
        peak, cost = _peak(setting + stream.events())
        table.add(values, "on" if search else "off", peak - empty, cost, *_PUBLISHED[values])
    most = max(table.column("MB above an empty run"))
    return Report([table], [at_most("MB above an empty run", most, 58)])


def _peak(events: list[Event]) -> tuple[float, float]:
    with Replay() as replay:
        _, cost = replay.send(lines_of(events))
        return replay.megabytes("VmHWM"), cost
