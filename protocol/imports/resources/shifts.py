"""Working hours as people write them: `Mon-Fri 06:00-14:00, 14:00-22:00; Sat 6-12`, `2 shifts`, `24/7`."""

import re
from collections import Counter

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.problems import CellError, Warn, ignore
from arcwatch.protocol.imports.resources.vocabulary import DAY_NAMES
from arcwatch.protocol.imports.sheet.headers import folded
from arcwatch.protocol.imports.sheet.spellings import plain_digits

Shift = tuple[int, int, int]  # the day from Monday, and its first and last minute; past 1440 is the next day

_DAY_MINUTES = 1440
_WEEKDAYS, _EVERY_DAY = range(5), range(7)
_DAYS = {name: day for day, names in enumerate(DAY_NAMES.values()) for name in names.split(", ")}
_DAY_SETS = dict.fromkeys(("daily", "every day", "taeglich"), _EVERY_DAY)
_DAY_SETS |= dict.fromkeys(("weekdays", "wochentags", "m-f"), _WEEKDAYS)
_DAY_SETS |= {"m-th": range(4), "m-sat": range(6), "m-sa": range(6)}
_DAY_SETS |= dict.fromkeys(("weekends", "weekend", "wochenende"), range(5, 7))
_COUNTS = {"one": 1, "single": 1, "ein": 1, "two": 2, "double": 2, "zwei": 2, "three": 3, "drei": 3}
_FIRST_MINUTE, _SHIFT_MINUTES = 360, 480
_NAMED = {"early": 0, "morning": 0, "frueh": 0, "late": 1, "afternoon": 1, "spaet": 1, "night": 2, "nacht": 2}

_TO = r" ?(?:[-\u2013\u2014]|to|bis) ?"
_DAY = rf"(?:{'|'.join(sorted(_DAYS, key=len, reverse=True))})(?![a-z])\.?"
_CLOCK = r"\d\d?(?:[:.]?[0-5]\d)?(?::00)?(?: ?(?:[ap]\.?m\.?|h|uhr)(?![a-z]))?"
_TOKEN = re.compile(
    rf"(?P<always>24 ?[/x] ?(?P<week>[567])|always|continuous|durchgehend|immer)"
    rf"|(?P<since>{_DAY}),? (?P<opens>{_CLOCK}){_TO}(?P<till>{_DAY}),? (?P<closes>{_CLOCK})(?![\d:.]|{_TO}\d)"
    rf"|(?P<start>{_CLOCK}){_TO}(?P<end>{_CLOCK})"
    rf"|(?P<count>[123]|{'|'.join(_COUNTS)})[- ]?(?:shifts?|schicht[a-z]*|x ?8 ?h?|$)"
    r"|(?P<length>\d\d?(?:[.,]\d\d?)?) ?(?:hours|hrs|h|stunden|std|$)"
    rf"|(?P<named>{'|'.join(_NAMED)})[- ]?(?:shift|schicht)?(?P<label>:? ?\(?(?={_CLOCK}{_TO}))?"
    rf"|(?P<first>{_DAY})(?:{_TO}(?P<last>{_DAY}))?|(?P<days>{'|'.join(_DAY_SETS)})"
    r"|[\s,;:|/&+()]|and|und|from|von",
    re.ASCII,
)


def read_shifts(text: str, warn: Warn) -> set[Shift]:
    """Days and their hours may come in either order. Raises CellError."""
    groups: list[tuple[list[int], list[tuple[int, int]]]] = []
    days_lead: bool | None = None
    for days, hours in _parts(text, warn):
        days_lead = bool(days) if days_lead is None else days_lead
        leads = bool(days) == days_lead
        if not groups or (days and hours) or (leads and groups[-1][1 if days_lead else 0]):
            groups.append(([], []))
        groups[-1][0].extend(days)
        groups[-1][1].extend(hours)
    if not groups or (len(groups) > 1 and not all(days and hours for days, hours in groups)):
        raise _unreadable(text)
    if not groups[0][0]:
        warn(f"{quote(text)} names no days, so it holds from Monday to Friday")
    return {
        (day, start, end)
        for days, hours in groups
        for day in days or _WEEKDAYS
        for start, end in hours or [(0, _DAY_MINUTES)]
    }


def without_breaks(shifts: set[Shift], text: str) -> set[Shift]:
    """A break holds on every day. Raises CellError."""
    parts = _parts(text, ignore)
    if any(days for days, _ in parts):
        raise CellError(f"expected breaks such as '09:00-09:15, 12:00-12:30', got {quote(text)}")
    for first, last in (span for _, hours in parts for span in hours):
        for later in (-_DAY_MINUTES, 0, _DAY_MINUTES):
            cuts = (
                (day, *piece)
                for day, start, end in shifts
                for piece in ((start, min(end, first + later)), (max(start, last + later), end))
            )
            shifts = {(day, start, end) for day, start, end in cuts if start < end}
    # What follows a break after midnight begins on the next day.
    return {
        ((day + start // _DAY_MINUTES) % 7, start % _DAY_MINUTES, start % _DAY_MINUTES + end - start)
        for day, start, end in shifts
    }


def _parts(text: str, warn: Warn) -> list[tuple[list[int], list[tuple[int, int]]]]:
    plain, parts, at = folded(plain_digits(text)).strip(), [], 0
    while at < len(plain):
        token = _TOKEN.match(plain, at)
        if token is None:
            raise _unreadable(text)
        at, days, hours = token.end(), [], []
        if token["always"]:
            days, hours = list(range(int(token["week"] or 7))), [(0, _DAY_MINUTES)]
        elif token["since"]:
            parts += _without_a_stop(token, text)
        elif token["start"]:
            start, end = _minute(token["start"], text) % _DAY_MINUTES, _minute(token["end"], text)
            hours = [(start, end if end > start else end + _DAY_MINUTES)]
            if re.fullmatch(r"\d\d?", token["end"]) and end < start <= 720:  # "9-5" is a day, not 20 hours
                raise CellError(f"{quote(text)} can end in the afternoon or the next day; write 09:00-17:00")
        elif token["count"]:
            count = _COUNTS.get(token["count"]) or int(token["count"])
            hours = [(_FIRST_MINUTE, _FIRST_MINUTE + _SHIFT_MINUTES * count)]
            warn(f"{quote(text)} gives no hours, so shifts take eight hours each, from 06:00")
        elif token["named"] and token["label"] is None:
            start = _FIRST_MINUTE + _SHIFT_MINUTES * _NAMED[token["named"]]
            hours = [(start, start + _SHIFT_MINUTES)]
            warn(f"{quote(text)} gives no hours, so shifts take eight hours each, from 06:00")
        elif token["length"]:
            minutes = round(60 * float(token["length"].replace(",", ".")))
            if not 0 < minutes <= _DAY_MINUTES:
                raise _unreadable(text)
            start = _FIRST_MINUTE if minutes < _DAY_MINUTES else 0
            hours = [(start, start + minutes)]
            warn(f"{quote(text)} gives no time of day, so that many hours count from {start // 60:02}:00")
        elif token["first"]:
            first, last = (
                _DAYS[day.rstrip(".")] for day in (token["first"], token["last"] or token["first"])
            )
            days = [(first + later) % 7 for later in range((last - first) % 7 + 1)]
        elif token["days"]:
            days = list(_DAY_SETS[token["days"]])
        if days or hours:
            parts.append((days, hours))
    return parts


def _without_a_stop(token: re.Match[str], text: str) -> list[tuple[list[int], list[tuple[int, int]]]]:
    """`Sun 22:00 - Fri 22:00`, as one part for each day."""
    first, last = (
        _DAYS[token[day].rstrip(".")] * _DAY_MINUTES + _minute(token[clock], text)
        for day, clock in (("since", "opens"), ("till", "closes"))
    )
    last = first + (last - first - 1) % (7 * _DAY_MINUTES) + 1
    return [
        ([start // _DAY_MINUTES % 7], [(first % _DAY_MINUTES, first % _DAY_MINUTES + length)])
        for start in range(first, last, _DAY_MINUTES)
        for length in [min(_DAY_MINUTES, last - start)]
    ]


def _minute(clock: str, text: str) -> int:
    parts = re.fullmatch(r"(\d\d??)(?:[:.]?(\d\d))?(?::00)? ?(?:([ap]).*|h|uhr)?", clock)
    hour = int(parts[1]) if parts else 0
    if parts and parts[3] and 1 <= hour <= 12:
        hour = hour % 12 + (12 if parts[3] == "p" else 0)
    if not parts or (minute := hour * 60 + int(parts[2] or 0)) > _DAY_MINUTES:
        raise _unreadable(text)
    return minute


def _unreadable(text: str) -> CellError:
    return CellError(f"expected shifts such as 'Mon-Fri 06:00-22:00; Sat 06:00-12:00', got {quote(text)}")


def weekly(shifts: set[Shift]) -> dict[str, list[str]]:
    """As a `calendar` event has them, with the days that are alike together."""
    days: dict[tuple[str, ...], list[str]] = {}
    for day, name in enumerate(DAY_NAMES):
        hours = [_hours(start, end) for each, start, end in sorted(shifts) if each == day]
        if hours:
            days.setdefault(tuple(hours), []).append(name)
    return {_days(names): list(hours) for hours, names in days.items()}


def _days(names: list[str]) -> str:
    listed = ",".join(names)
    return f"{names[0]}-{names[-1]}" if len(names) > 2 and listed in ",".join(DAY_NAMES) else listed


def _hours(start: int, end: int) -> str:
    end -= _DAY_MINUTES if end > _DAY_MINUTES else 0
    return f"{start // 60:02}:{start % 60:02}-{end // 60:02}:{end % 60:02}"


def usual_hours(shifts: set[Shift]) -> float:
    """How long most of the working days are."""
    minutes = {(day, minute) for day, start, end in shifts for minute in range(start, end)}
    lengths = Counter(Counter(day for day, _ in minutes).values())
    return max(lengths, key=lambda length: (lengths[length], length)) / 60
