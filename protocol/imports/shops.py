"""Job-shop and flexible job-shop instances, with or without setup times."""

from collections.abc import Callable

from arcwatch.protocol.imports.builder import Event
from arcwatch.protocol.imports.number_rows import Row, read_matrix, read_rows, split_lines
from arcwatch.protocol.imports.problems import PlanFileError, Problems, Warn
from arcwatch.protocol.imports.shop_events import Job, Setups, by_name, shop_events


def job_shop_events(text: str, warn: Warn) -> list[Event]:
    """`jobs machines`, then a line of `machine duration` pairs for each job."""
    jobs, _, _ = _read_jobs(text, _fixed_job)
    lengths = {len(job) for job in jobs[:-1]}
    if len(lengths) == 1 and len(jobs[-1]) < min(lengths):
        warn("the last job has fewer operations than all the others; check that the file is not cut off")
    return shop_events(jobs, warn)


def flexible_job_shop_events(text: str, warn: Warn) -> list[Event]:
    """For each job the number of operations, and for each of those its number of options and their pairs.

    For each machine, a matrix of setup times from every operation to every other may follow.
    """
    jobs, machines, rest = _read_jobs(text, _flexible_job, may_have_setups=True)
    if not rest:
        return shop_events(jobs, warn)
    index = {name: at for at, name in enumerate(by_name(jobs))}
    matrices = read_matrix(rest, len(machines) * len(index), len(index))

    def time(machine: int, before: str, after: str) -> int:
        return matrices[machines.index(machine) * len(index) + index[before]][index[after]]

    return shop_events(jobs, warn, Setups({name: name for name in index}, time, {}))


def setup_job_shop_events(text: str, warn: Warn) -> list[Event]:
    """Brucker and Thiele's form: `machines jobs families`, and for each job the number of its operations and
    their `duration machine family`. The families' initial setups and their matrix follow.
    """
    problems = Problems()
    rows = read_rows(split_lines(text), problems)
    if not rows or len(rows[0].numbers) != 3:
        raise PlanFileError("line 1: expected the numbers of machines, jobs and families")
    machines, count, families = rows[0].numbers
    if len(rows) < count + families + 2:
        problems.add(rows[0].place, f"{count} jobs and {families} families take {count + families + 1} lines")
    problems.stop_if_any()
    jobs: list[Job] = []
    kinds: list[str] = []
    for place, (announced, *numbers) in rows[1 : count + 1]:
        triples = list(zip(numbers[::3], numbers[1::3], numbers[2::3], strict=False))
        if len(numbers) != 3 * announced:
            problems.add(place, f"expected {announced} triples of duration, machine and family")
        elif not all(1 <= machine <= machines and 1 <= kind <= families for _, machine, kind in triples):
            problems.add(place, f"machines count from 1 to {machines}, and families from 1 to {families}")
        jobs.append([{machine: duration} for duration, machine, _ in triples])
        kinds += [f"F{kind}" for _, _, kind in triples]
    problems.stop_if_any()
    initial, *matrix = read_matrix(rows[count + 1 : count + families + 2], families + 1, families)
    setups = Setups(
        dict(zip(by_name(jobs), kinds, strict=True)),
        lambda _, before, after: matrix[int(before[1:]) - 1][int(after[1:]) - 1],
        {f"F{kind}": time for kind, time in enumerate(initial, 1)},
    )
    return shop_events(jobs, warn, setups)


def has_families(text: str) -> bool:
    """Whether it has Brucker and Thiele's form. A flexible shop with no choices has triples too."""
    header, *rows = read_rows(split_lines(text), Problems())
    if len(header.numbers) != 3 or not all(header.numbers):
        return False
    triples = sum(len(row.numbers) == 1 + 3 * row.numbers[0] for row in rows[: header.numbers[1]])
    return 2 * triples > header.numbers[1] and not all(map(_fits_flexible, rows[: header.numbers[0]]))


def is_flexible(text: str) -> bool:
    """Goes by the shape of most lines, so that a damaged file gets the errors of its own format."""
    header, *rows = read_rows(split_lines(text), Problems())
    if len(header.numbers) != 2:
        return True
    count, machines = header.numbers
    if len(rows) >= 2 * count and all(map(_fits_flexible, rows[:count])):  # setup times follow
        return True
    fixed = sum(len(row.numbers) == 2 * machines == 2 * len(set(row.numbers[::2])) for row in rows)
    flexible = sum(_fits_flexible(row) for row in rows)
    return flexible > fixed and 2 * flexible >= len(rows)


def _fits_flexible(row: Row) -> bool:
    problems = Problems()
    _flexible_job(row, problems)
    return not problems


def _read_jobs(
    text: str, read_job: Callable[[Row, Problems], Job], may_have_setups: bool = False
) -> tuple[list[Job], range, list[Row]]:
    """The jobs, the numbers of the machines, and the rows of setup times."""
    lines = list(split_lines(text))
    if not lines or len(lines[0][1]) not in (2, 3):
        raise PlanFileError(
            f"{lines[0][0] if lines else 'line 1'}: expected the numbers of jobs and machines"
        )
    problems = Problems()
    # A third number in the header is the mean number of options, which says nothing new.
    header, *rows = read_rows([(lines[0][0], lines[0][1][:2]), *lines[1:]], problems)
    count, machines = header.numbers
    rest = rows[count:] if may_have_setups and len(rows) >= 2 * count else []
    rows = rows[: len(rows) - len(rest)]
    if len(rows) != count:
        problems.add(header.place, f"announces {count} jobs, but {len(rows)} follow")
    jobs = [read_job(row, problems) for row in rows]
    highest = machines - 1 if any(0 in operation for job in jobs for operation in job) else machines
    for row, job in zip(rows, jobs, strict=True):
        for machine in sorted({machine for operation in job for machine in operation if machine > highest}):
            problems.add(row.place, f"there is no machine {machine}; the last is {highest}")
    problems.stop_if_any()
    return jobs, range(highest - machines + 1, highest + 1), rest


def _fixed_job(row: Row, problems: Problems) -> Job:
    if len(row.numbers) % 2:
        problems.add(row.place, f"expected pairs of machine and duration, got {len(row.numbers)} numbers")
        return []
    return [{machine: duration} for machine, duration in _pairs(row.numbers)]


def _flexible_job(row: Row, problems: Problems) -> Job:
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
