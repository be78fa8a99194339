"""Finds the header row and tells which column is which."""

import re
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import NamedTuple

from arcwatch.protocol.errors import nearest, quote
from arcwatch.protocol.imports.problems import PlanFileError, Problems, Warn
from arcwatch.protocol.imports.sheet.table import Table, clean
from arcwatch.protocol.times import WORD_MS

# For each column, its headers in tiers. A header of a later tier counts only if no better one is there.
SYNONYMS = {
    "task": (
        "task",
        "task name, activity, activity name, operation, operation name, step, vorgang, aufgabe",
        "name",
        "job, job name, work order, order, item",
    ),
    "duration": (
        "duration",
        "dur, task duration, planned duration, processing time, process time, run time, dauer",
        "length, time, cycle time, estimate, minutes, hours, seconds, days",
    ),
    "release": (
        "release",
        "release date, release time, earliest start, earliest, not before, start no earlier than, "
        "ready, ready time, available, available from, frühester start",
    ),
    "deadline": (
        "deadline",
        "due, due date, due time, due by, latest end, latest finish, latest, finish by, end by, "
        "finish no later than, fällig, termin",
    ),
    "after": (
        "after",
        "predecessor, pred, depends on, dependency, dependencies, prerequisite, follows, vorgänger",
    ),
    "resource": (
        "resource",
        "resource name, machine, station, workstation, work center, work centre, equipment, "
        "maschine, ressource",
    ),
    "id": ("id", "task id, activity id, operation id", "no, nr, number, #"),
}
REQUIRED = ("task", "duration")
_LAST_HEADER_ROW = 100  # of those that are not empty


class Column(NamedTuple):
    number: int
    unit_ms: int | None  # from a header such as "Duration (min)"


class Layout(NamedTuple):
    table: Table
    header: int
    candidates: dict[str, list[Column]]  # the best for each column; more than one is a tie

    def units(self) -> dict[int, int]:
        """The size of each column's unit in milliseconds, if the row below the header holds units."""
        cells = self.table.rows.get(self.header + 1, {})
        sizes = {number: WORD_MS.get(cell.strip("()[]").casefold(), 0) for number, cell in cells.items()}
        is_units = any(sizes.get(column.number) for column in self.candidates.get("duration", []))
        return sizes if is_units else {}


def find_layout(tables: Iterable[Table], mapped: Mapping[str, str]) -> Layout:
    """The table and row with the most known headers, which must include the required ones."""
    found = [max(layouts, key=_quality) for table in tables if (layouts := _layouts(table, mapped))]
    if not found:
        raise PlanFileError("the file is empty")
    plans = [layout.table.sheet for layout in found if layout.table.sheet and _has_required(layout)]
    if len(plans) > 1:
        raise PlanFileError(f"the sheets {', '.join(map(quote, plans))} all hold plans; choose with --sheet")
    return max(found, key=_quality)


def has_plan(table: Table) -> bool:
    return any(_has_required(layout) for layout in _layouts(table, {}))


def read_columns(layout: Layout, mapped: Mapping[str, str], warn: Warn) -> dict[str, Column]:
    headers, problems = layout.table.rows[layout.header], Problems()
    place = f"row {layout.header}"
    for name in SYNONYMS:
        candidates = layout.candidates.get(name, [])
        if not candidates and mapped.get(name):
            hint = nearest(mapped[name], headers.values())
            problems.add(place, f"--column names the header {quote(mapped[name])}, which is not here{hint}")
        elif not candidates and name in REQUIRED:
            seen = ", ".join(map(quote, islice(headers.values(), 12)))
            problems.add(place, f"no {name} column among {seen}; name it with --column {name}=HEADER")
        elif len(candidates) > 1 and name != "id":
            tied = " and ".join(quote(headers[column.number]) for column in candidates)
            problems.add(place, f"{tied} could each be the {name} column; choose with --column {name}=HEADER")
    problems.stop_if_any()
    units = layout.units()
    columns = {
        name: Column(column.number, column.unit_ms or units.get(column.number))
        for name, (column, *others) in layout.candidates.items()
        if not others
    }
    used = {column.number for column in columns.values()}
    if unread := [quote(header) for number, header in headers.items() if number not in used]:
        warn(f"columns left out: {', '.join(unread)}; to read one, give for example --column deadline=HEADER")
    return columns


def _has_required(layout: Layout) -> bool:
    return all(name in layout.candidates for name in REQUIRED)


def _quality(layout: Layout) -> tuple[int, int, int]:
    width = len(layout.table.rows[layout.header])
    return sum(name in layout.candidates for name in REQUIRED), len(layout.candidates), min(width, 2)


def _layouts(table: Table, mapped: Mapping[str, str]) -> list[Layout]:
    rows = islice(table.rows.items(), _LAST_HEADER_ROW)
    return [Layout(table, number, _candidates(cells, mapped)) for number, cells in rows]


def _candidates(cells: dict[int, str], mapped: Mapping[str, str]) -> dict[str, list[Column]]:
    ranked: dict[str, dict[int, list[Column]]] = {}
    for number, header in cells.items():
        key, unit_ms = _read_header(header)
        chosen = [name for name, wanted in mapped.items() if _same_header(header, key, wanted)]
        if chosen:
            name, tier = chosen[0], int(clean(mapped[chosen[0]]).casefold() != header.casefold())
        elif key in _TIERS and _TIERS[key][0] not in mapped:
            name, tier = _TIERS[key]
        else:
            continue
        ranked.setdefault(name, {}).setdefault(tier, []).append(Column(number, unit_ms))
    best = {name: tiers[min(tiers)] for name, tiers in ranked.items()}
    if "task" not in best and "task" not in mapped and "id" in best:
        best["task"] = best.pop("id")
    return best


def _same_header(header: str, key: str, wanted: str) -> bool:
    return clean(wanted).casefold() == header.casefold() or (bool(key) and _read_header(wanted)[0] == key)


def _read_header(header: str) -> tuple[str, int | None]:
    """Its letters, without a plural or a remark in brackets, and the unit that it names."""
    header = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header[:200]).casefold()
    title, *remark = re.split(r"[(\[]", header, maxsplit=1)
    words = re.findall(r"[^\W_]+", title) or title.split()
    noted = [word for word in re.findall(r"[^\W_]+", "".join(remark)) if word != "in"]
    unit_ms = WORD_MS.get(" ".join(noted))
    if words and words[-1] in WORD_MS:
        unit_ms = WORD_MS[words[-1]]
        words = [word for word in words[:-1] if word != "in"] or words
    return "".join(words).removesuffix("s"), unit_ms


_TIERS = {
    _read_header(header)[0]: (name, tier)
    for name, tiers in SYNONYMS.items()
    for tier, headers in enumerate(tiers)
    for header in headers.split(", ")
}
