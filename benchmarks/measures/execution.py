"""A job shop streamed in and executed, against solving it again with CP-SAT after a change."""

import json
import time
from random import Random
from statistics import median

from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.imports.files import file_events
from arcwatch.protocol.processor import Processor
from benchmarks.peers import cp_sat
from benchmarks.report import Event, Options, Report, Table, at_least, at_most, require
from benchmarks.running import apply, timed
from benchmarks.workloads import shop_floor

_TICKS = 200
_DUE_DATE_SLACK = 0.03


def measure(options: Options) -> Report:
    large, small = options.size(("ta71", "ta01"), ("la31", "la01"))
    ours = Table(["run", "events", "median, µs", "mean, µs", "worst, ms", "unproven", "due dates missed"])
    theirs = Table(
        ["run", "samples", "CP-SAT's median, ms", "times arcwatch's median", "least times, of a sample"]
    )
    targets = []
    for name, ticks, due in ((large, False, False), (large, True, False), (small, True, True)):
        title = f"{name} executed{', with ticks' * ticks}{' and due dates' * due}"
        plan, changes = _workload(options, name, ticks, due)
        processor = Processor("bench")
        loading = _run(processor, plan)
        if not ticks:
            ours.add(f"{name} streamed in", *_summary(*loading))
        results, seconds = _run(processor, changes)
        _check_end(processor, changes)
        ours.add(title, *_summary(results, seconds))
        samples = Random(0).sample(range(len(changes)), options.size(30 if due else 5, 3))
        again = [_solve_again(plan + changes[: i + 1], loading[0] + results[: i + 1]) for i in samples]
        ratio = median(again) / median(seconds)
        least = min(theirs / seconds[i] for theirs, i in zip(again, samples, strict=True))
        theirs.add(title, len(samples), median(again) * 1e3, ratio, least)
        if not ticks:
            targets.append(at_most(f"Median ms of an event, {title}", median(seconds) * 1e3, 1))
        targets.append(at_least(f"Times faster than CP-SAT, {title}", ratio, 100))
    return Report([ours, theirs], targets)


def _workload(options: Options, name: str, ticks: bool, due: bool) -> tuple[list[Event], list[Event]]:
    plan = file_events((options.folder("jobshop") / name).read_bytes())
    jobs, random = shop_floor.jobs_of(plan), Random(0)
    changes = shop_floor.dispatch([shop_floor.delayed(random, job) for job in jobs], {})
    if ticks:
        changes = shop_floor.with_ticks(changes, changes[-1]["value"] // _TICKS)
    return plan + (shop_floor.due_dates(jobs, _DUE_DATE_SLACK) if due else []), changes


def _run(processor: Processor, events: list[Event]) -> tuple[list[Event], list[float]]:
    """Each event's result without its changes, and its seconds from JSON to JSON."""
    payloads, results, seconds = [json.dumps(event).encode() for event in events], [], []

    def work() -> None:
        for payload in payloads:
            started = time.thread_time()
            result = apply(processor, payload)
            encode_json(result)
            seconds.append(time.thread_time() - started)
            result.pop("changes", None)
            results.append(result)

    timed(work)
    return results, seconds


def _held(results: list[Event]) -> set[str]:
    states = {alert["id"]: alert["state"] for result in results for alert in result.get("alerts", [])}
    return {id for id, state in states.items() if state != "cleared"}


def _summary(results: list[Event], seconds: list[float]) -> tuple[int, float, float, float, int, int]:
    unproven = sum("proven" in result for result in results)
    missed = sum(id.startswith("due:") for id in _held(results))
    mean = sum(seconds) / len(seconds)
    return len(results), median(seconds) * 1e6, mean * 1e6, max(seconds) * 1e3, unproven, missed


def _check_end(processor: Processor, changes: list[Event]) -> None:
    observed = {event["var"]: [[event["value"]] * 2] for event in changes if event["op"] == "observe"}
    require(processor.ask({"about": "state"})["domains"] == observed, "the last domains are not as observed")


def _solve_again(events: list[Event], results: list[Event]) -> float:
    """CP-SAT's seconds to find any schedule for the applied constraints, with its better setting."""
    model = cp_sat.Shop(events, _held(results)).model
    first = cp_sat.solve(model, 5, **cp_sat.BARE)
    outcomes = [first, cp_sat.solve(model, first.seconds + 0.1, **cp_sat.NO_LP)]
    if "proven" not in results[-1]:
        require(all(o.status != "none" for o in outcomes), f"CP-SAT refutes result {results[-1]['seq']}")
    return min([o.seconds for o in outcomes if o.status != "unknown"], default=first.seconds)
