"""The headers by which the columns of a kind of table are known, and those of a plain plan."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from arcwatch.protocol.imports.sheet.headers import UNIT_WORDS, Header, read_header

# What a column holds decides how its cells are read, in any kind of table.
LENGTHS = ("duration", "work", "setup", "run", "changeover")
INSTANTS = ("release", "second release", "deadline", "actual-start", "actual-end")
LISTS = ("after", "resource")  # may be spread over several columns with one header

_NUMBER_WORDS = ("no", "nr", "num", "number", "nummer", "id", "code")
_LAST_TIER = 9


@dataclass(eq=False)
class Vocabulary:
    """For each column, its headers in tiers. A header of a later tier counts only if no better one is there.

    A header that fits several columns goes to the first. `order#` also stands for "order no", "order id" and
    the like, and `order##` only for those.
    """

    synonyms: Mapping[str, tuple[str, ...]]
    required: tuple[tuple[str, ...], ...]  # one column of each of these
    optional: tuple[str, ...] = ()  # left out where two headers fit equally well
    shapes: Mapping[str, re.Pattern[str]] = field(default_factory=dict)  # columns with such cells go first

    @cached_property
    def _tiers(self) -> dict[str, dict[str, int]]:
        tiers: dict[str, dict[str, int]] = {}
        for name, headers in self.synonyms.items():
            for tier, listed in enumerate(headers):
                for header in listed.split(", "):
                    for key in _keys(header):
                        tiers.setdefault(key, {}).setdefault(name, tier)
        return tiers

    def tiers(self, header: Header) -> dict[str, int]:
        """The columns that a header can stand for."""
        if header.is_rate:
            return {"run": 0} if "run" in self.synonyms else {}
        fitting = self._tiers.get(_with_unit(header)) or self._tiers.get(header.key)
        if fitting is None:
            unnumbered = self._tiers.get(stem(header), {})
            return {name: tier for name, tier in unnumbered.items() if name in LISTS}
        if "count" in fitting and (header.unit_ms or 0) >= UNIT_WORDS["min"]:  # "Capacity (h)"
            return {}
        if not header.pieces:
            return fitting
        if "run" in self.synonyms and not fitting.keys().isdisjoint(("run", "duration", "work")):
            return {"run": -1}
        return {name: _LAST_TIER for name in fitting if name in LENGTHS}


def stem(header: Header) -> str:
    """What `Machine 1` and `Machine 2` have in common."""
    return header.key.rstrip("0123456789").removesuffix("s")


def _with_unit(header: Header) -> str:
    """Tells `Working days` from `Working hours`."""
    return f"{header.key} {header.unit_ms}" if header.unit_ms else header.key


def _keys(header: str) -> list[str]:
    if header == "#" or not header.endswith("#"):
        return [_with_unit(read_header(header))]
    word = header.rstrip("#")
    numbered = [read_header(f"{word}{s} {number}").key for s in ("", "s") for number in _NUMBER_WORDS]
    return numbered if header.endswith("##") else [read_header(word).key, *numbered]


ORDER_HEADERS = (
    "work order#, production order#, prod order#, shop order#, manufacturing order#, mfg order#, "
    "works order#, wo#, mo#, fertigungsauftrag#, fert auftrag#, produktionsauftrag#, "
    "betriebsauftrag#, fa#, aufnr",
    "order#, auftrag#",
    "job#",
    "sales order#, customer order#, kundenauftrag#",
)
DURATION_HEADERS = "dur, task duration, planned duration, processing time, process time"
WORK_HEADERS = "work, work content, working time, work time, arbeit, arbeitszeit, aufwand"
RELEASE_HEADERS = (
    "release date, release time, earliest start, earliest, not before, start no earlier than, "
    "ready, ready time, available, available from, frühester start"
)
DEADLINE_HEADERS = (
    "due, due date, due time, due by, latest end, latest finish, latest, finish by, end by, "
    "finish no later than, fällig, termin"
)
AFTER_HEADERS = "predecessor, pred, depends on, dependency, dependencies, prerequisite, follows, vorgänger"
RESOURCE_HEADERS = (
    "resource name, machine, station, workstation, work center, work centre, equipment, maschine, ressource"
)
_ID_HEADERS = ("id", "task id, activity id, operation id", "no, nr, number, #", "issue key, key")

PLAN = Vocabulary(
    {
        "task": (
            "task",
            "task name, activity, activity name, operation, operation name, step, vorgang, aufgabe",
            "name",
            "job, job name, work order, order, item",
            "vorgangsname",
            *_ID_HEADERS,
        ),
        "duration": (
            "duration",
            f"{DURATION_HEADERS}, run time, dauer",
            "length, time, cycle time, estimate, minutes, hours, seconds, days",
            "minuten, stunden, bearbeitungszeit",
        ),
        "work": (WORK_HEADERS,),
        "release": ("release", RELEASE_HEADERS),
        "deadline": ("deadline", DEADLINE_HEADERS),
        "after": ("after", AFTER_HEADERS),
        "resource": ("resource", RESOURCE_HEADERS, "ressourcennamen"),
        "id": _ID_HEADERS,
        "order": ORDER_HEADERS,
        "level": ("outline level, indent level, wbs level, gliederungsebene",),
        "outline": ("outline number, gliederungsnummer", "wbs#, psp#"),
    },
    required=(("task",), ("duration", "work")),
    optional=("id", "order", "level", "outline"),
)
