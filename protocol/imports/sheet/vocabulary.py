"""The headers by which the columns of a kind of table are known, and those of a plain plan."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from arcwatch.protocol.imports.sheet.headers import UNIT_WORDS, Header, read_header

# What a column holds decides how its cells are read, in any kind of table.
LENGTHS = ("duration", "work", "setup", "run", "changeover")
INSTANTS = ("release", "second release", "deadline", "actual-start", "actual-end")
LISTS = ("after", "resource", "shifts", "from", "until", "breaks")  # may be spread over several columns

_NUMBER_WORDS = ("no", "nr", "num", "number", "nummer", "id", "code")
_ACTUAL = ("actual", "act", "ist")
_NAMED_SHIFT = re.compile(
    r"^(?:st|nd|rd|first|second|third|early|late|day|night|morning|afternoon|evening|frueh|spaet|nacht|tag)"
    r"(?=shift|schicht)"
)
_LAST_TIER = 9


@dataclass(eq=False)
class Vocabulary:
    """For each column, its headers in tiers. A header of a later tier counts only if no better one is there.

    A header that fits several columns goes to the first. `order#` also stands for "order no", "order id" and
    the like, and `order##` only for those. One that is known only without its `qualifiers` comes after all.
    """

    synonyms: Mapping[str, tuple[str, ...]]
    required: tuple[tuple[str, ...], ...]  # one column of each of these
    optional: tuple[str, ...] = ()  # left out where two headers fit equally well
    shapes: Mapping[str, re.Pattern[str]] = field(default_factory=dict)  # columns with such cells go first
    # Words before or after a header that leave its meaning as it is, each with the columns that it rules out.
    qualifiers: Mapping[str, frozenset[str]] = field(default_factory=dict)
    # Headers that mean a column only above cells of its shape, and then nothing else.
    if_shaped: Mapping[str, re.Pattern[str]] = field(default_factory=dict)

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
        fitting = {} if header.is_share else self._fitting(header)
        if "count" in fitting and _is_measured(header):
            return {}
        if header.is_for_all and "run" in fitting:
            return {"duration": 0}
        if not header.pieces:
            return fitting
        is_time = not header.key or not fitting.keys().isdisjoint(("run", "duration", "work"))
        if "run" in self.synonyms and is_time:
            return {"run": -1}
        return {name: _LAST_TIER for name in fitting if name in LENGTHS}

    def _fitting(self, header: Header) -> dict[str, int]:
        if header.remark in _ACTUAL and "actual-start" in self.synonyms:
            return self._tiers.get(f"actual{header.key}") or self._tiers.get(f"ist{header.key}", {})
        keys: dict[str, frozenset[str]] = {header.key: frozenset()}
        for removed in range(3):
            for key, ruled_out in keys.items():
                if found := self._tiers.get(_with_unit(header._replace(key=key))) or self._tiers.get(key):
                    return {name: found[name] + removed * _LAST_TIER for name in found.keys() - ruled_out}
            keys = {
                rest.removesuffix("s"): ruled_out | more
                for key, ruled_out in keys.items()
                for word, more in self.qualifiers.items()
                for rest in (key.removeprefix(word), key.removesuffix(word))
                if 2 < len(rest) < len(key)
            }
        return {name: tier for name, tier in self._tiers.get(stem(header), {}).items() if name in LISTS}


def stem(header: Header) -> str:
    """What `Machine 1` and `Machine 2` have in common, or `Early shift` and `Late shift`."""
    return _NAMED_SHIFT.sub("", re.sub(r"\d+", "", header.key)).removesuffix("s")


def _is_measured(header: Header) -> bool:
    """`Capacity (h/day)` and `Capacity (kg)` count no machines."""
    is_count = re.fullmatch(r"|machines|maschinen|count|units|no|anzahl|stk|stueck", header.remark)
    return not is_count or (header.unit_ms or 0) >= UNIT_WORDS["min"]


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
