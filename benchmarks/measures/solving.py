"""Solving the public finite, job-shop and flexible instances, against CP-SAT with one worker."""

from collections import defaultdict
from collections.abc import Iterable
from statistics import geometric_mean

from benchmarks.peers import cp_sat
from benchmarks.peers.cp_sat import Outcome
from benchmarks.peers.cp_sat_shop import shop_of
from benchmarks.report import Options, Report, Table, Target, at_most, require
from benchmarks.running import Loaded
from benchmarks.workloads.instances import CORE, Instance, finite_instances, shop_instances

SECONDS = 8


def measure(options: Options) -> Report:
    return compare((*finite_instances(options), *shop_instances(options)), options, 1)


def compare(instances: Iterable[Instance], options: Options, aim: float) -> Report:
    """`aim` bounds each family's geometric mean of arcwatch's time over CP-SAT's."""
    columns = ["published", "arcwatch", "CP-SAT", "arcwatch, ms", "CP-SAT, ms", "ratio"]
    core, others = Table(["core instance", *columns]), Table(["other instance", *columns])
    ratios, missed = defaultdict(list), []
    for instance in instances:
        is_core = instance.name in CORE
        if options.quick and not is_core:
            continue
        limit = SECONDS if is_core else SECONDS / 2
        ours, theirs = _arcwatch(instance, limit), _cp_sat(instance, limit, is_core)
        for outcome in (ours, theirs):
            _check(instance, outcome)
        ratio = ours.seconds / theirs.seconds
        comparable = is_core or _is_final(instance, ours) or _is_final(instance, theirs)
        answers = instance.published(), _show(ours), _show(theirs)
        (core if is_core else others).add(
            instance.name, *answers, ours.seconds * 1e3, theirs.seconds * 1e3, ratio if comparable else ""
        )
        if comparable:
            ratios[instance.family].append(ratio)
        if is_core and str(ours.makespan or ours.status) != instance.published():
            missed.append(instance.name)
    verdict = f"all but {', '.join(missed)}" if missed else "all"
    targets = [Target(f"Core instances that get their published answer in {SECONDS} s", verdict, not missed)]
    for family, values in ratios.items():
        targets.append(at_most(f"Geometric mean of the ratio, {family}", geometric_mean(values), aim))
    every = geometric_mean(ratio for values in ratios.values() for ratio in values)
    targets.append(at_most("Geometric mean of the ratio, all families", every, aim))
    return Report([core, others], targets)


def _arcwatch(instance: Instance, limit: float) -> Outcome:
    goal = {} if instance.makespan is None else {"minimize": "makespan"}
    loaded = Loaded(instance.events)
    answer, seconds = loaded.solve(seconds=limit, **goal)
    times = [value for value in answer.get("values", {}).values() if goal and isinstance(value, int)]
    return Outcome(answer["status"], max(times, default=None), loaded.seconds + seconds)


def _cp_sat(instance: Instance, limit: float, is_core: bool) -> Outcome:
    """The fastest of three settings. Outside the core, it stops if the likeliest runs out of time."""
    if instance.events[0].get("kind") == "choice":
        model, settings = cp_sat.finite_model(instance.events), (cp_sat.BARE, cp_sat.NO_LP)
    elif instance.makespan is None:
        model, settings = shop_of(instance.events).model, (cp_sat.NO_LP, cp_sat.BARE)
    else:
        model, settings = shop_of(instance.events).minimizing_makespan(), (cp_sat.NO_LP, cp_sat.BARE)
    outcomes = []
    for setting in (*settings, cp_sat.DEFAULTS):
        outcomes.append(cp_sat.solve(model, limit, **setting))
        if _is_final(instance, outcomes[-1]):
            limit = min(limit, outcomes[-1].seconds + 0.5)  # the limit is on wall time, so leave a margin
        elif not is_core:
            break
    return min(outcomes, key=lambda o: (not _is_final(instance, o), o.makespan or float("inf"), o.seconds))


def _is_final(instance: Instance, outcome: Outcome) -> bool:
    return outcome.status in ("none", "found" if instance.makespan is None else "optimal")


def _check(instance: Instance, outcome: Outcome) -> None:
    complaint = f"{instance.name} is published as {instance.published()}, but got {_show(outcome)}"
    require(outcome.status == "unknown" or (outcome.status != "none") == instance.solvable, complaint)
    if instance.makespan is not None and outcome.makespan is not None:
        least, most = instance.makespan
        require(
            least <= outcome.makespan and (outcome.status == "found" or outcome.makespan <= most), complaint
        )


def _show(outcome: Outcome) -> str:
    if outcome.makespan is None:
        return outcome.status
    return f"{outcome.makespan}{'' if outcome.status == 'optimal' else ', unproven'}"
