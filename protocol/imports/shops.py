"""Job-shop and flexible job-shop instances.

Operation 2 of job 1 is `J1-2`. Machines keep the file's numbers: `M0`. An operation with several
machines is a composite of optional tasks, such as `J1-2@M0`.
"""

from collections.abc import Callable

from arcwatch.protocol.imports.builder import Event, PlanBuilder
from arcwatch.protocol.imports.number_rows import Row, read_rows, split_lines
from arcwatch.protocol.imports.problems import PlanFileError, Problems, Warn

Operation = dict[int, int]  # duration by machine


def job_shop_events(text: str, warn: Warn) -> list[Event]:
    """`jobs machines`, then a line of `machine duration` pairs for each job."""
    jobs = _read_jobs(text, _fixed_job)
    lengths = {len(job) for job in jobs[:-1]}
    if len(lengths) == 1 and len(jobs[-1]) < min(lengths):
        warn("the last job has fewer operations than all the others; check that the file is not cut off")
    return _events(jobs, warn)


def flexible_job_shop_events(text: str, warn: Warn) -> list[Event]:
    """For each job the number of operations, and for each of those its number of options and their pairs."""
    return _events(_read_jobs(text, _flexible_job), warn)


def is_flexible(text: str) -> bool:
    """Goes by the shape of most lines, so that a damaged file gets the errors of its own format."""
    header, *rows = read_rows(split_lines(text), Problems())
    if len(header.numbers) != 2:
        return True
    machines = header.numbers[1]
    fixed = sum(len(row.numbers) == 2 * machines == 2 * len(set(row.numbers[::2])) for row in rows)
    flexible = sum(_fits_flexible(row) for row in rows)
    return flexible > fixed and 2 * flexible >= len(rows)


def _fits_flexible(row: Row) -> bool:
    problems = Problems()
    _flexible_job(row, problems)
    return not problems


def _read_jobs(text: str, read_job: Callable[[Row, Problems], list[Operation]]) -> list[list[Operation]]:
    lines = list(split_lines(text))
    if not lines or len(lines[0][1]) not in (2, 3):
        raise PlanFileError(
            f"{lines[0][0] if lines else 'line 1'}: expected the numbers of jobs and machines"
        )
    problems = Problems()
    # A third number in the header is the mean number of options, which says nothing new.
    header, *rows = read_rows([(lines[0][0], lines[0][1][:2]), *lines[1:]], problems)
    count, machines = header.numbers
    if len(rows) != count:
        problems.add(header.place, f"announces {count} jobs, but {len(rows)} follow")
    jobs = [read_job(row, problems) for row in rows]
    highest = machines - 1 if any(0 in operation for job in jobs for operation in job) else machines
    for row, job in zip(rows, jobs, strict=True):
        for machine in sorted({machine for operation in job for machine in operation if machine > highest}):
            problems.add(row.place, f"there is no machine {machine}; the last is {highest}")
    problems.stop_if_any()
    return jobs


def _fixed_job(row: Row, problems: Problems) -> list[Operation]:
    if len(row.numbers) % 2:
        problems.add(row.place, f"expected pairs of machine and duration, got {len(row.numbers)} numbers")
        return []
    return [{machine: duration} for machine, duration in _pairs(row.numbers)]


def _flexible_job(row: Row, problems: Problems) -> list[Operation]:
    numbers, job, at = row.numbers, [], 1
    for position in range(1, numbers[0] + 1):
        if at >= len(numbers) or at + 2 * numbers[at] >= len(numbers):
            problems.add(row.place, f"ends before operation {position} of {numbers[0]} is complete")
            return []
        options = numbers[at]
        operation = dict(_pairs(numbers[at + 1 : at + 1 + 2 * options]))
        if not options or len(operation) < options:
            problems.add(
                row.place, f"operation {position} must list at least one machine, and each only once"
            )
        job.append(operation)
        at += 1 + 2 * options
    if at < len(numbers):
        problems.add(row.place, f"goes on after its {numbers[0]} operations")
    return job


def _pairs(numbers: list[int]) -> list[tuple[int, int]]:
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _events(jobs: list[list[Operation]], warn: Warn) -> list[Event]:
    plan = PlanBuilder()
    for number, job in enumerate(jobs, 1):
        for position, operation in enumerate(job, 1):
            name = f"J{number}-{position}"
            _add_operation(plan, name, operation, warn)
            if position > 1:
                plan.after(name, f"J{number}-{position - 1}")
    return plan.events


def _add_operation(plan: PlanBuilder, name: str, operation: Operation, warn: Warn) -> None:
    if 0 in operation.values():
        warn(f"{name} can be done in no time, so it is a point and occupies no machine")
        plan.work(name, 0)
        return
    flexible = len(operation) > 1
    tasks = {machine: f"{name}@M{machine}" if flexible else name for machine in operation}
    for machine, task in tasks.items():
        plan.work(task, operation[machine], **({"optional": True} if flexible else {}))
    if flexible:
        plan.alternatives(name, list(tasks.values()))
    for machine, task in tasks.items():
        plan.uses(task, f"M{machine}")
