"""Adds alone: the engine against DeltaSTN with no copying, which is what that was made for."""

from statistics import median

from arcwatch.engine.constraints.distance import Distance
from arcwatch.protocol.generate.stream import Stream
from arcwatch.protocol.generate.temporal import temporal
from arcwatch.protocol.processor import Processor
from benchmarks.peers.delta_network import DeltaNetwork
from benchmarks.report import Options, Report, Table, at_least, require
from benchmarks.running import apply, timed

Outcome = tuple[dict[str, int], float]  # the earliest times, and seconds


def measure(options: Options) -> Report:
    stream = temporal(changes=0)
    ways = {"DeltaSTN": _delta, "arcwatch's engine": _engine, "arcwatch, from event to result": _processor}
    rounds = [[way(stream) for way in ways.values()] for _ in range(options.size(15, 5))]
    require(all(earliest == rounds[0][0][0] for earliest, _ in rounds[0]), "the earliest times differ")
    costs = [median(seconds for _, seconds in way) for way in zip(*rounds, strict=True)]
    table = Table(["solver", "µs an add"])
    for name, seconds in zip(ways, costs, strict=True):
        table.add(name, seconds / len(stream.constraints) * 1e6)
    return Report([table], [at_least("The engine, times faster than DeltaSTN", costs[0] / costs[1], 1)])


def _delta(stream: Stream) -> Outcome:
    network = DeltaNetwork(stream.declarations, [])
    _, seconds = timed(lambda: network.insert(stream.constraints))
    return network.earliest(), seconds


def _declared(stream: Stream) -> Processor:
    processor = Processor("bench")
    apply(processor, {"op": "batch", "events": stream.declarations})
    return processor


def _engine(stream: Stream) -> Outcome:
    processor = _declared(stream)
    network = processor.plan.ledger.network
    refs = {event["name"]: processor.plan.ledger.ref(event["name"], "name") for event in stream.declarations}

    def work() -> None:
        add, commit = network.add, network.commit
        for event in stream.constraints:
            add(Distance(refs[event["from"]], refs[event["to"]], event["within"], None))
            commit()

    _, seconds = timed(work)
    return {name: ref.point.earliest() for name, ref in refs.items()}, seconds


def _processor(stream: Stream) -> Outcome:
    processor = _declared(stream)

    def work() -> None:
        for event in stream.constraints:
            processor.step(event)

    _, seconds = timed(work)
    domains = processor.ask({"about": "state"})["domains"]
    return {name: domain[0][0] for name, domain in domains.items()}, seconds
