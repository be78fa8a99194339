"""The public instances as events, each with its published answer."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from arcwatch.protocol.generate.stream import add, declare, distance
from arcwatch.protocol.imports.files import file_events
from benchmarks.report import Event, Options

# The instances that the targets are about. The others are only reported.
CORE = {
    *("frb30-15-1", "frb30-15-2", "rlfap 11", "rlfap 2-f24", "rlfap 2-f25", "rlfap 3-f10", "rlfap 6-w2"),
    *("myciel4, 5 colours", "myciel4, 4 colours", "queen5_5, 5 colours", "queen5_5, 4 colours"),
    *("ft06", "la01", "la02", "la03", "la04", "la05", "la16"),
    *("k1", "k2", "sfjs01", "sfjs07", "sfjs09", "mk01"),
    *("j301_1", "j302_1", "j303_1", "j304_1", "j30 psp1", "j30 psp7", "j30 psp10"),
    *(f"Fattahi_setup_{number:02}" for number in range(1, 14)),
}


class Instance(NamedTuple):
    family: str
    name: str
    events: list[Event]
    solvable: bool = True
    makespan: tuple[int, int] | None = None  # the published bounds on the optimum

    def published(self) -> str:
        if self.makespan is None:
            return "found" if self.solvable else "none"
        return " to ".join(map(str, sorted(set(self.makespan))))


def finite_instances(options: Options) -> Iterator[Instance]:
    for path, answer in _answers(options.folder("csp-frb")).items():
        yield Instance("Model RB", path.stem, _frb(path, int(answer["max_independent_set"])))
    for path, answer in _answers(options.folder("csp-rlfap")).items():
        name = f"rlfap {path.stem.removeprefix('ctr')}"
        yield Instance("frequency assignment", name, _rlfap(path), answer["status"] == "sat")
    for path, answer in _answers(options.folder("csp-colouring")).items():
        least = int(answer["chromatic_number"])
        for colours in (least, least - 1):
            name = f"{path.stem}, {colours} colours"
            yield Instance("colouring", name, _colouring(path, colours), colours == least)


def shop_instances(options: Options) -> Iterator[Instance]:
    seen = set()  # one instance comes in two formats
    for folder, family in (("jobshop", "job shops"), ("flexible-jobshop", "flexible shops")):
        for path, answer in _answers(options.folder(folder)).items():
            bounds = [int(value) for what, value in answer.items() if "makespan" in what]
            if (name := path.stem.lower()) not in seen:
                seen.add(name)
                yield Instance(family, name, file_events(path.read_bytes()), True, (min(bounds), max(bounds)))


def resource_instances(options: Options) -> Iterator[Instance]:
    """Those of which something is published that counts their resources."""
    for folder, family in (("psplib", "PSPLIB"), ("rcpsp-max", "ProGen/max"), ("setup-times", "setups")):
        for path, answer in _answers(options.folder(folder)).items():
            name = f"{path.parent.name} {path.stem.lower()}" if folder == "rcpsp-max" else path.stem
            bounds = [int(value) for what, value in answer.items() if "makespan" in what]
            if bounds:
                yield Instance(family, name, file_events(path.read_bytes()), True, (min(bounds), max(bounds)))
            elif answer.get("status_with_resources") == "infeasible":
                yield Instance(family, name, file_events(path.read_bytes()), False)


def _answers(folder: Path) -> dict[Path, dict[str, str]]:
    answers: dict[Path, dict[str, str]] = defaultdict(dict)
    for file, what, value, *_ in list(csv.reader((folder / "answers.csv").read_text().splitlines()))[1:]:
        answers[folder / file][what] = value
    return answers


def _rows(path: Path) -> list[list[str]]:
    return [words for line in path.read_text().splitlines() if (words := line.split())]


def _graph(path: Path) -> tuple[int, list[tuple[int, int]]]:
    """A DIMACS graph's size and edges, counting from 0, without loops and repeats."""
    rows = _rows(path)
    size = next(int(row[2]) for row in rows if row[0] == "p")
    ends = ((int(row[1]) - 1, int(row[2]) - 1) for row in rows if row[0] == "e")
    return size, sorted({(min(pair), max(pair)) for pair in ends if pair[0] != pair[1]})


def _problem(domains: dict[int, list[int]], bodies: list[Event]) -> list[Event]:
    choices = [declare(f"x{index}", "choice", values=values) for index, values in domains.items()]
    return choices + [add(number, body) for number, body in enumerate(bodies)]


def _frb(path: Path, variables: int) -> list[Event]:
    """A vertex is a variable's value, and an edge between two variables a forbidden pair."""
    vertices, edges = _graph(path)
    size = vertices // variables
    forbidden = defaultdict(list)
    for one, other in edges:
        if one // size != other // size:
            forbidden[f"x{one // size}", f"x{other // size}"].append([one % size, other % size])
    tables = [
        {"type": "table", "vars": list(names), "forbidden": pairs} for names, pairs in forbidden.items()
    ]
    return _problem({index: list(range(size)) for index in range(variables)}, tables)


def _colouring(path: Path, colours: int) -> list[Event]:
    size, edges = _graph(path)
    bodies = [
        {"type": "compare", "left": f"x{one}", "is": "!=", "right": f"x{other}"} for one, other in edges
    ]
    return _problem({index: list(range(colours)) for index in range(size)}, bodies)


def _rlfap(path: Path) -> list[Event]:
    """Three files, each opening with a count. A constraint bounds or fixes an absolute difference."""
    links, variables, domains = (
        _rows(path.with_name(part + path.name.removeprefix("ctr")))[1:] for part in ("ctr", "var", "dom")
    )
    values = {row[0]: [int(value) for value in row[2:]] for row in domains}
    bodies = []
    for one, other, sign, text in links:
        gap = int(text)
        within = [[-gap, -gap], [gap, gap]] if sign == "=" else [[None, -gap - 1], [gap + 1, None]]
        bodies.append(distance(f"x{one}", f"x{other}", within))
    return _problem({int(index): values[domain] for index, domain in variables}, bodies)
