"""A job shop streamed in and executed, against deciding its unfinished work with CP-SAT after a change."""

from random import Random
from statistics import mean

from arcwatch.protocol.imports.files import file_events
from benchmarks.confirming import CLAIMS, COST_COLUMNS, PEER_COLUMNS, Confirmation, Run
from benchmarks.report import Event, Options, Report, Table, Target, at_least, require
from benchmarks.workloads import shop_floor

_TICKS = 200
_DUE_DATE_SLACK = 0.03


def measure(options: Options) -> Report:
    large, small = options.size(("ta71", "ta01"), ("la31", "la01"))
    costs, claims = Table(["run", *COST_COLUMNS, *PEER_COLUMNS]), Table(["run", *CLAIMS])
    targets = []
    for name, extras in (
        (large, []),
        (large, ["ticks"]),
        (large, ["ticks", "due dates"]),
        (large, ["ticks", "due dates", "a hint"]),
        (small, ["ticks", "due dates"]),
    ):
        title = f"{name} executed{', with ' * bool(extras)}{' and '.join(extras)}"
        plan, changes = _workload(options, name, extras)
        run = Run().take(plan)
        if not extras:
            costs.add(f"{name} streamed in", *run.costs(), "", "")
        if "a hint" in extras:
            unproven = sum("proven" in result for result in run.results)
            targets.append(
                Target(f"Unproven results while {name} is loaded with a hint", unproven, not unproven)
            )
        _check_end(run.take(changes), changes)
        confirmation = Confirmation(run, options.size(30 if name == small else 6, 3), len(plan))
        theirs = mean(confirmation.seconds)
        ratio = theirs / mean(run.seconds[len(plan) :])
        costs.add(title, *run.costs(len(plan)), theirs * 1e3, ratio)
        claims.add(title, *confirmation.claims())
        targets.append(at_least(f"Times faster than CP-SAT, {title}", ratio, 20))
    return Report([costs, claims], targets)


def _workload(options: Options, name: str, extras: list[str]) -> tuple[list[Event], list[Event]]:
    plan = file_events((options.folder("jobshop") / name).read_bytes())
    jobs, random = shop_floor.jobs_of(plan), Random(0)
    changes = shop_floor.dispatch([shop_floor.delayed(random, job) for job in jobs], {})
    if "ticks" in extras:
        changes = shop_floor.with_ticks(changes, changes[-1]["value"] // _TICKS)
    if "a hint" in extras:
        planned = {event["var"]: event["value"] for event in shop_floor.dispatch(jobs, {})}
        plan.append({"op": "hint", "values": planned})
    return plan + (shop_floor.due_dates(jobs, _DUE_DATE_SLACK) if "due dates" in extras else []), changes


def _check_end(run: Run, changes: list[Event]) -> None:
    observed = {event["var"]: [[event["value"]] * 2] for event in changes if event["op"] == "observe"}
    require(
        run.processor.ask({"about": "state"})["domains"] == observed, "the last domains are not as observed"
    )
