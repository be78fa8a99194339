"""Peak memory of `replay` for 500 choices with a comparison on every pair, beside Mouhoub's Table 2."""

from arcwatch.protocol.generate.finite import finite
from benchmarks.report import Event, Options, Report, Table, Target
from benchmarks.running import Replay, lines_of

# Megabytes of DnAC-6 and of AC-3.1|DC, by the number of values.
_PUBLISHED = {10: (27, 10), 50: (154, 28), 100: (354, 58)}
_PART = 1000  # events


def measure(options: Options) -> Report:
    patience = options.size(45, 10)
    empty, _, _ = _peak([{"op": "reset"}], patience)
    table = Table(["values", "search", "MB above an empty run", "µs an event", "DnAC-6", "AC-3.1\\|DC"])
    targets = []
    for values, search in [*options.size([(10, "off"), (50, "off")], []), (100, "off"), (100, "on")]:
        setting = [] if search == "on" else [{"op": "configure", "search_budget": 0}]
        events = setting + finite(variables=500, values=values, relaxed=0).events()
        peak, cost, sent = _peak(events, patience)
        finished = sent == len(events)
        used = peak - empty if finished else f"{peak - empty:.0f}, stopped after {sent:,} events"
        table.add(values, search, used, cost, *_PUBLISHED[values])
        if values == 100:
            claim = f"MB above an empty run, with search {search}: at most 58"
            targets.append(Target(claim, used, finished and peak - empty <= 58))
    return Report([table], targets)


def _peak(events: list[Event], patience: float) -> tuple[float, float, int]:
    """Megabytes, microseconds an event, and how many events were done within `patience` seconds."""
    sent, microseconds = 0, 0.0
    with Replay() as replay:
        while sent < len(events) and microseconds < patience * 1e6:
            results, cost = replay.send(lines_of(events[sent : sent + _PART]))
            sent, microseconds = sent + len(results), microseconds + cost * len(results)
        return replay.megabytes("VmHWM"), microseconds / sent, sent
