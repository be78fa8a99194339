"""Loads on a resource in search: overload checking, edge finding and detectable precedences."""

from __future__ import annotations

from mypy_extensions import i64

from arcwatch.engine.ranges import INF
from arcwatch.engine.resources.sharing import Usage
from arcwatch.engine.resources.time_axis import FAR, TimeAxis
from arcwatch.engine.search.learning.literals import Facts, Propagator, Side
from arcwatch.engine.search.learning.trail import Trail


class Job:
    """A task seen in one direction of time. Mirrored, its `front` is its negated end."""

    def __init__(self, usage: Usage, axis: TimeAxis, mirrored: bool) -> None:
        start, end = usage.start, usage.end
        self.front: Side = end.low.twin if mirrored else start.low
        self.front_offset: i64 = -end.offset if mirrored else start.offset
        self.back: Side = start.low if mirrored else end.low.twin
        self.back_offset: i64 = start.offset if mirrored else -end.offset
        self.axis = axis
        self.length = usage.length
        self.used = usage.used
        self.origin = usage.origin | usage.length_origin
        self.sure = False
        # On the axis:
        self.release: i64 = 0
        self.due: i64 = 0
        self.finish: i64 = 0  # the earliest that the chosen jobs from this one on can all be done
        self.critical: i64 = 0  # where the block that takes so long begins

    def start(self) -> i64:
        return self.axis.at(self.front.value + self.front_offset)

    def blame(self, facts: Facts, release: i64, due: i64) -> None:
        facts.origin |= self.origin
        facts.add(self.front, self.axis.first(release) - self.front_offset)
        if due != INF:
            facts.add(self.back, 1 - self.axis.first(due + 1) - self.back_offset)
        if self.sure:
            facts.add(self.used.side, self.used.bound)


class EdgeFinding(Propagator):
    """On a pool, whose tasks each take one place, it only finds which must end after which others."""

    def __init__(self, usages: list[Usage], axis: TimeAxis) -> None:
        super().__init__()
        jobs, backwards = [Job(usage, axis, False) for usage in usages], axis.mirrored()
        self.directions = [jobs, [Job(usage, backwards, True) for usage in usages]]
        self.is_pool = axis.speed > 1
        for job in jobs:
            for side in (job.front, job.back, job.used.side):
                side.propagators.append(self)

    def propagate(self, trail: Trail) -> None:
        for everyone in self.directions:
            jobs = _by_release(everyone)
            trail.budget.spend(6 * len(everyone))
            if len(jobs) < 3:
                return
            before = trail.size
            longest: i64 = 0
            first_start: i64 = INF  # the least of the latest starts
            last_end: i64 = -INF  # if they all ran as soon as they are released
            for job in jobs:
                longest = max(longest, job.length)
                last_end = min(max(last_end, job.release) + job.length, INF)
                if job.sure:
                    first_start = min(first_start, job.due - job.length)
            for job in jobs:
                if job.sure and job.due < min(last_end, FAR) and not trail.failed:
                    trail.budget.spend(len(jobs) >> 1)
                    _find_edges(trail, jobs, job.due, longest)
                if job.release + job.length > first_start and not (trail.failed or self.is_pool):
                    trail.budget.spend(len(jobs) >> 1)
                    _detect_precedences(trail, jobs, job)
            if trail.size > before or trail.failed:
                return


def _by_release(everyone: list[Job]) -> list[Job]:
    for placed in range(len(everyone)):
        i = placed
        job = everyone[i]
        job.sure = job.used.is_true()
        job.release = job.start()
        job.due = job.axis.at(-job.back.value - job.back_offset)
        while i and everyone[i - 1].release > job.release:
            everyone[i] = everyone[i - 1]
            i -= 1
        everyone[i] = job
    return [job for job in everyone if not job.used.is_false() and job.release > -FAR]


def _find_edges(trail: Trail, jobs: list[Job], due: i64, longest: i64) -> None:
    """A job that does not fit in with those due by then comes after all of them."""
    load: i64 = 0
    finish: i64 = -INF
    critical: i64 = 0
    i: i64 = len(jobs)
    while i:
        i -= 1
        job = jobs[i]
        if job.sure and job.due <= due:
            load += job.length
            if job.release + load > finish:
                finish = job.release + load
                critical = i
            if finish > due:
                trail.fail(_block(jobs, i, due, finish - 1, i))
                return
        job.finish = finish
        job.critical = critical
    if finish + longest <= due:
        return
    fullest: i64 = -INF
    fullest_at: i64 = 0
    while i < len(jobs):
        job = jobs[i]
        if job.sure and job.due <= due:
            if job.release + load > fullest:
                fullest = job.release + load
                fullest_at = i
            load -= job.length
        elif fullest + job.length > due:
            _put_last(trail, jobs, job, fullest_at, due, fullest + job.length - 1)
        elif job.release + load + job.length > due:
            _put_last(trail, jobs, job, i, due, job.release + load + job.length - 1)
        i += 1


def _put_last(trail: Trail, jobs: list[Job], job: Job, first: i64, due: i64, limit: i64) -> None:
    finish = jobs[first].finish
    if job.axis.speed > 1:
        end = job.axis.first(limit + 1) + job.back_offset
        if job.sure and end > job.back.twin.value:
            facts = _block(jobs, first, due, limit, first)
            job.blame(facts, jobs[first].release, INF)
            trail.assign(job.back.twin, end, facts)
    elif _gains(job, finish):
        facts = _block(jobs, first, due, limit, jobs[first].critical)
        _delay(trail, job, jobs[first].release, finish, facts)


def _block(jobs: list[Job], first: i64, due: i64, limit: i64, critical: i64) -> Facts:
    facts = Facts(0)
    for i in range(first, len(jobs)):
        job = jobs[i]
        if job.sure and job.due <= due:
            job.blame(facts, jobs[critical if i >= critical else first].release, limit)
    return facts


def _detect_precedences(trail: Trail, jobs: list[Job], job: Job) -> None:
    """The job comes after all those that must start before it can end."""
    end = job.release + job.length
    load: i64 = 0
    finish: i64 = -INF
    critical: i64 = 0
    i: i64 = len(jobs)
    while i:
        i -= 1
        other = jobs[i]
        if other.due - other.length < end and other.sure and other is not job:
            load += other.length
            if other.release + load > finish:
                finish = other.release + load
                critical = i
    if _gains(job, finish):
        facts = Facts(0)
        for k in range(critical, len(jobs)):
            other = jobs[k]
            if other.due - other.length < end and other.sure and other is not job:
                other.blame(facts, jobs[critical].release, end - 1 + other.length)
        _delay(trail, job, job.release, finish, facts)


def _gains(job: Job, start: i64) -> bool:
    if job.sure:
        return start > job.start()
    return start + job.length > job.due and not job.used.is_false()


def _delay(trail: Trail, job: Job, release: i64, start: i64, facts: Facts) -> None:
    """A job that may not be used at all can only be ruled out, not moved."""
    if job.sure:
        job.blame(facts, release, INF)
        trail.assign(job.front, job.axis.first(start) - job.front_offset, facts)
    else:
        job.blame(facts, release, start + job.length - 1)
        trail.assign(job.used.side.twin, 1 - job.used.bound, facts)
