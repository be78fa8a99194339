"""A chain that is linked backwards, one event at a time, against the size of its results."""

import json
import time

from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.processor import Processor
from benchmarks.report import Options, Report, Table, at_most, require
from benchmarks.running import apply
from benchmarks.workloads.chain import CHAINS, backward_chain

_SAMPLED = 10  # every tenth result also goes through `json`


def measure(options: Options) -> Report:
    sizes = ["links", "windows changed", "s", "µs a window", "µs at a tenth"]
    table = Table(["chain of", *sizes, "times the counted work a window", "times JSON alone"])
    for kind in CHAINS:
        links = options.size(3200 if kind == "tasks" else 1600, 200)
        few, few_seconds, few_steps, _ = _link(kind, links // 10)
        windows, seconds, steps, json_alone = _link(kind, links)
        each = seconds / windows * 1e6, few_seconds / few * 1e6
        growth = (steps / windows) / (few_steps / few)
        table.add(kind, links, windows, seconds, *each, growth, seconds / json_alone)
    growth = max(table.column("times the counted work a window"))
    targets = [
        at_most("Times the counted work a window, at ten times the links", growth, 1.1),
        at_most("Times the cost of JSON alone", max(table.column("times JSON alone")), 3),
    ]
    return Report([table], targets)


def _link(kind: str, links: int) -> tuple[int, float, int, float]:
    """Changed windows, seconds from event to JSON, counted work, and seconds of `json` for those results."""
    declared, linking = backward_chain(kind, links)
    processor = Processor("bench")
    apply(processor, {"op": "batch", "events": declared})
    windows, seconds, steps, json_alone = 0, 0.0, 0, 0.0
    for number, event in enumerate(linking):
        started = time.process_time()
        result = apply(processor, event)
        text = encode_json(result)
        windows += len(result.pop("changes", ()))
        seconds += time.process_time() - started
        require(result["verdict"] == "consistent", f"link {number} of {kind} is {result['verdict']}")
        steps += sum(result["cost"].values())
        if number % _SAMPLED == _SAMPLED // 2:
            started = time.process_time()
            json.dumps(json.loads(text))
            json_alone += _SAMPLED * (time.process_time() - started)
    return windows, seconds, steps, json_alone
