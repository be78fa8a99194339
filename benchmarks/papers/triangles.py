"""Choueiry and Xu's experiment: finding all scenarios with and without triangle filtering, over density."""

from math import prod
from statistics import mean

from arcwatch.protocol.generate.temporal import disjunctive
from arcwatch.protocol.processor import Processor
from benchmarks.baselines.building import compiled
from benchmarks.report import Options, Plot, Report, Table, Target, require
from benchmarks.running import apply

_POINTS = 8
# Constraint checks without filtering and with it, by density.
_PUBLISHED = {
    0.04: (843_113, 712_778),
    0.1: (1_103_696, 793_678),
    0.2: (1_105_541, 335_394),
    0.3: (866_010, 117_963),
    0.4: (1_320_011, 29_187),
    0.5: (1_630_835, 3655),
    0.7: (2_297_003, 3608),
    0.9: (5_128_653, 3852),
}


def measure(options: Options) -> Report:
    nodes = ["nodes, unfiltered", "nodes, filtered"]
    table = Table(
        ["density", "combinations", "after filtering", "scenarios", *nodes, "saving", "published saving"]
    )
    for density, (without, filtered) in _PUBLISHED.items():
        samples = [_sample(density, seed, seed < 5) for seed in range(options.size(100, 5))]
        means = [float(mean(column)) for column in zip(*samples, strict=True)]
        table.add(density, *means, means[-2] / means[-1], without / filtered)
    dense = table.column("saving")[-1]
    target = Target(
        "Filtering keeps the count of scenarios, and saves search at density 0.9", dense, dense > 1
    )
    return Report([table], [target], Plot(table, nodes, "nodes"))


def _sample(density: float, seed: int, ask_too: bool) -> tuple[int, int, int, int, int]:
    stream, processor = disjunctive(points=_POINTS, density=density, seed=seed), Processor("bench")
    apply(processor, {"op": "batch", "events": stream.events()})
    labels, held = processor.ask({"about": "state"}).get("labels", {}), processor.plan.open_alerts()
    numbers = {event["name"]: number for number, event in enumerate(stream.declarations)}
    stated, filtered = [], []
    for event in stream.constraints:
        if event["id"] not in held:
            ends, ranges = (numbers[event["from"]], numbers[event["to"]]), event["within"]
            stated.append((*ends, ranges))
            filtered.append((*ends, labels.get(event["id"], ranges)))
    plain, helped = (compiled("label_search").LabelSearch(_POINTS, edges) for edges in (stated, filtered))
    count = plain.count()
    require(helped.count() == count, f"filtering changes the count at density {density}, seed {seed}")
    if ask_too:
        answer = processor.ask({"about": "scenarios", "seconds": 1})
        agrees = answer["count"] == count if answer["exact"] else answer["count"] <= count
        require(agrees, f"arcwatch counts {answer['count']}, not {count}, at density {density}, seed {seed}")
    before, after = (prod(len(ranges) for _, _, ranges in edges) for edges in (stated, filtered))
    return before, after, count, plain.nodes, helped.nodes
