"""Project-scheduling instances: PSPLIB's `.sm` and ProGen/max's `.sch`.

Activity 7 is `A7` and the first resource `R1`. The first and last activity take no time, so they are points.
"""

from typing import NamedTuple

from arcwatch.protocol.imports.builder import Event, PlanBuilder
from arcwatch.protocol.imports.number_rows import Line, Row, read_rows, split_lines
from arcwatch.protocol.imports.problems import PlanFileError, Problems, Warn

_PSPLIB_SECTIONS = ("PRECEDENCE RELATIONS", "REQUESTS/DURATIONS", "RESOURCEAVAILABILITIES")


class _Project(NamedTuple):
    links: list[Row]  # activity, modes, count, successors, and with `has_lags` a lag for each
    requests: list[Row]  # activity, mode, duration, a demand for each resource
    capacities: list[int]
    renewable: list[bool]
    has_lags: bool
    release: int = 0


def psplib_events(text: str, warn: Warn) -> list[Event]:
    """Sections between rows of asterisks, with finish-to-start precedences."""
    problems = Problems()
    sections = _sections(text)
    for title in _PSPLIB_SECTIONS:
        if not _numeric(sections.get(title, [])):
            problems.add(title, "this section is missing or empty")
    problems.stop_if_any()
    links, requests, limits = (read_rows(_numeric(sections[title]), problems) for title in _PSPLIB_SECTIONS)
    capacities = limits[0].numbers
    kinds = [word[0] for word in sections[_PSPLIB_SECTIONS[2]][0][1] if word[0].isalpha()]
    if len(kinds) != len(capacities):
        problems.add(limits[0].place, f"expected {len(kinds)} capacities, got {len(capacities)}")
    release = 0
    for row in read_rows(_numeric(sections.get("PROJECT INFORMATION", [])), problems):
        if len(row.numbers) >= 4:
            release = row.numbers[2]
            warn(f"the due date {row.numbers[3]} only sets a cost of lateness, and is left out")
    project = _Project(links, requests, capacities, [kind != "N" for kind in kinds], False, release)
    return _events(project, problems, warn)


def progen_max_events(text: str, warn: Warn) -> list[Event]:
    """Start-to-start lags, of which a negative one is a maximum in the other direction."""
    problems = Problems()
    rows = read_rows(split_lines(text), problems)
    if not rows or len(rows[0].numbers) < 2:
        raise PlanFileError("line 1: expected the numbers of activities and resources")
    header, *rows = rows
    count, renewable = header.numbers[0] + 2, header.numbers[1]
    resources = sum(header.numbers[1:4])
    expected = 2 * count + bool(resources)
    if len(rows) != expected:
        problems.add(
            header.place, f"{count - 2} single-mode activities take {expected} lines, not {len(rows)}"
        )
        problems.stop_if_any()
    capacities = rows[-1].numbers if resources else []
    if len(capacities) != resources:
        problems.add(rows[-1].place, f"expected {resources} capacities, got {len(capacities)}")
    kinds = [index < renewable for index in range(len(capacities))]
    return _events(_Project(rows[:count], rows[count : 2 * count], capacities, kinds, True), problems, warn)


def _sections(text: str) -> dict[str, list[Line]]:
    sections: dict[str, list[Line]] = {}
    lines: list[Line] = []
    for place, words in split_lines(text):
        if words[-1].endswith(":"):
            lines = sections.setdefault(" ".join(words).rstrip(": ").upper(), [])
        elif words[0].startswith("***"):
            lines = []
        else:
            lines.append((place, words))
    return sections


def _numeric(lines: list[Line]) -> list[Line]:
    return [(place, words) for place, words in lines if words[0][0].isdigit()]


def _check(project: _Project, problems: Problems) -> None:
    for place, numbers in project.links:
        if len(numbers) > 1 and numbers[1] > 1:
            problems.add(place, f"has {numbers[1]} modes; only single-mode instances can be imported")
            problems.stop_if_any()
    known: set[int] = set()
    for place, numbers in project.requests:
        if len(numbers) != 3 + len(project.capacities):
            problems.add(place, f"expected activity, mode, duration and {len(project.capacities)} demands")
        if numbers[0] in known:
            problems.add(place, f"activity {numbers[0]} is listed twice")
        known.add(numbers[0])
    for place, numbers in project.links:
        if len(numbers) < 3 or len(numbers) != 3 + numbers[2] * (2 if project.has_lags else 1):
            problems.add(place, "the successors do not match their announced number")
            continue
        for activity in (numbers[0], *numbers[3 : 3 + numbers[2]]):
            if activity not in known:
                problems.add(place, f"activity {activity} has no line with its duration")
    for activity in sorted(known - {row.numbers[0] for row in project.links}):
        problems.add(f"activity {activity}", "has no line with its successors")
    problems.stop_if_any()


def _events(project: _Project, problems: Problems, warn: Warn) -> list[Event]:
    _check(project, problems)
    plan = PlanBuilder()
    window = {"window": [project.release, None]} if project.release else {}
    for _, (activity, _, duration, *_) in project.requests:
        plan.work(f"A{activity}", duration, **window)
    for _, (activity, _, count, *rest) in project.links:
        if project.has_lags:
            # Of two lags to one successor, the larger implies the other.
            for successor, least in dict(sorted(zip(rest[:count], rest[count:], strict=True))).items():
                plan.lag(f"A{successor}", f"A{activity}", least)
        else:
            for successor in rest:
                plan.after(f"A{successor}", f"A{activity}")
    for index, capacity in enumerate(project.capacities):
        resource = f"R{index + 1}"
        demands = {
            row.numbers[0]: row.numbers[3 + index] for row in project.requests if row.numbers[3 + index]
        }
        if not project.renewable[index]:
            warn(f"{resource} is left out: it is consumed, and a resource here is only occupied")
        elif capacity:
            if capacity > 1:
                plan.resource(resource, capacity=capacity)
            for activity, demand in demands.items():
                plan.uses(f"A{activity}", resource, **({"demand": demand} if demand > 1 else {}))
        elif demands:
            warn(f"{resource} is left out: its capacity is 0, so the project has no schedule")
    return plan.events
