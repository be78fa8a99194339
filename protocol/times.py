"""How times and durations are spelled: reading them as integers in a network's unit, and showing them.

Arithmetic is exact. A value that is not a whole number of the unit is refused. Only a reported time, whose
precision its sender cannot choose, is rounded down.
"""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from fractions import Fraction
from functools import cache
from typing import Final
from zoneinfo import ZoneInfo, available_timezones

from arcwatch.protocol.errors import Rejection, nearest, quote
from arcwatch.protocol.limits import MAX_TIME

UNIT_MS: Final[dict[str, int]] = {"ms": 1, "s": 1000, "min": 60_000}

_HOUR_MS: Final = 3_600_000
_DAY_MS: Final = 24 * _HOUR_MS
WORD_MS: Final = {
    word: size
    for size, words in (
        (1, "ms msec msecs millisecond milliseconds"),
        (1000, "s sec secs second seconds"),
        (60_000, "m min mins minute minutes"),
        (_HOUR_MS, "h hr hrs hour hours"),
        (_DAY_MS, "d day days"),
        (7 * _DAY_MS, "w wk week weeks"),
    )
    for word in words.split()
}
_SHOWN_UNITS: Final = (("d", _DAY_MS), ("h", _HOUR_MS), ("min", 60_000), ("s", 1000), ("ms", 1))

_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND: Final = timedelta(milliseconds=1)
_FIRST_CLOCK_MS: Final = 946_684_800_000  # 2000-01-01
_LAST_CLOCK_MS: Final = 253_402_128_000_000  # 9999-12-30, which every zone can still show
_LONGEST_SPELLING: Final = 100

_FLAGS: Final = re.ASCII | re.IGNORECASE
_AMOUNT: Final = r"(\d+(?:[.,]\d+)?)"
_NUMBER: Final = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?", _FLAGS)
_PART: Final = re.compile(rf"{_AMOUNT} *([a-z]+) *", _FLAGS)
_ISO_DURATION: Final = re.compile(
    rf"P(?!$)(?:0+Y)?(?:0+M)?(?:{_AMOUNT}W)?(?:{_AMOUNT}D)?"
    rf"(?:T(?!$)(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?",
    _FLAGS,
)
_CALENDAR_DURATION: Final = re.compile(r"^[+-]?P[^T]*[YM]|\d *(?:mo|months?|y|years?)\b", _FLAGS)
_TIMESTAMP: Final = re.compile(
    r"(\d{4}-\d\d-\d\d|\d{8}(?=T)|\d{4}-W\d\d-\d)"
    r"(?:[T ](\d\d)(?::?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?)? ?(Z|UTC|[+-]\d\d(?::?[0-5]\d)?)?)?",
    _FLAGS,
)


def read_integer(value: object) -> int:
    """An integer, also spelled `12.0`, `"0012"` or `" -3 "`."""
    if type(value) is int:
        return _bounded(value, value)
    number = _number(value)
    if number is None:
        raise _invalid(f"expected a whole number, got {quote(value)}")
    if number.denominator != 1:
        raise _invalid(f"{quote(value)} is a fraction; expected a whole number")
    return _bounded(number.numerator, value)


def read_duration(value: object, unit: str) -> int:
    """A length of time in `unit`: an integer, `"90s"`, `"1h30m"`, `"PT5M"` or `"-5min"`."""
    if not isinstance(value, str) or _number(value) is not None:
        return read_integer(value)
    if _TIMESTAMP.fullmatch(_trimmed(value)):
        raise _invalid(f"{quote(value)} is a timestamp; expected a duration, such as 90 or '1h30m'")
    return _in_unit(_duration_ms(value, "a duration, such as 90, '90s', '1h30m' or 'PT5M'"), unit, value)


def read_time(value: object, unit: str, timezone: str | None, *, floor: bool = False) -> int:
    """An instant in `unit`: an integer, an ISO 8601 timestamp, or a duration counted from zero.

    With `floor`, a fraction of the unit is dropped instead of refused.
    """
    number = _number(value)
    if floor and number is not None:
        return _bounded(number // 1, value)
    if number is not None or not isinstance(value, str):
        return read_integer(value)
    if stamp := _TIMESTAMP.fullmatch(_trimmed(value)):
        milliseconds = _timestamp_ms(stamp, timezone)
    else:
        milliseconds = _duration_ms(value, "a time, such as 90, '90s' or '2026-03-04T08:00:00Z'")
    return _bounded(milliseconds // UNIT_MS[unit], value) if floor else _in_unit(milliseconds, unit, value)


def check_timezone(name: object) -> str:
    """The IANA spelling of a time zone's name, which may be given in any letter case."""
    if not isinstance(name, str):
        raise _invalid(f"expected a time zone, such as 'Europe/Berlin', got {quote(name)}")
    zones = _zone_names()
    key = name.strip().replace(" ", "_").casefold()
    if key not in zones:
        cities = (zone for folded, zone in zones.items() if folded.endswith(f"/{key}"))
        hint = nearest(next(cities, name), zones.values()) or "; use a name such as 'Europe/Berlin'"
        raise _invalid(f"unknown time zone {quote(name)}{hint}")
    return zones[key]


def is_timestamp(value: object) -> bool:
    return isinstance(value, str) and _TIMESTAMP.fullmatch(_trimmed(value)) is not None


def is_clock_time(value: int, unit: str) -> bool:
    """Whether a time is plainly Unix time, and not a count from the start of a plan."""
    return _FIRST_CLOCK_MS <= value * UNIT_MS[unit] <= _LAST_CLOCK_MS


def local_time(value: int, unit: str, timezone: str | None) -> datetime:
    """A clock time in the network's zone, or in UTC if it has none."""
    return (_EPOCH + value * UNIT_MS[unit] * _MILLISECOND).astimezone(ZoneInfo(timezone) if timezone else UTC)


def show_time(value: int, unit: str, timezone: str | None) -> str:
    """`2026-03-04 08:00 CET` for a clock time, and the bare number for any other."""
    if not is_clock_time(value, unit):
        return str(value)
    moment = local_time(value, unit, timezone)
    precision = "milliseconds" if moment.microsecond else "seconds" if moment.second else "minutes"
    return f"{moment.replace(tzinfo=None).isoformat(' ', precision)} {moment.tzname()}"


def show_duration(value: int, unit: str) -> str:
    """`1 h 30 min`. `read_duration` reads it back."""
    left = abs(value) * UNIT_MS[unit]
    parts = []
    for word, size in _SHOWN_UNITS:
        count, left = divmod(left, size)
        if count:
            parts.append(f"{count} {word}")
    return ("-" if value < 0 else "") + (" ".join(parts) or f"0 {unit}")


def _invalid(cause: str) -> Rejection:
    return Rejection("invalid_value", cause)


def _trimmed(text: str) -> str:
    """The text to match; nothing if it is too long to be any spelling."""
    text = text.strip()
    return text if len(text) <= _LONGEST_SPELLING else ""


def _bounded(number: int, spelled: object) -> int:
    if not -MAX_TIME <= number <= MAX_TIME:
        raise _invalid(f"{quote(spelled)} is out of range; the limit is {MAX_TIME} (2^53 - 1) either way")
    return number


def _number(value: object) -> Fraction | None:
    if isinstance(value, str):
        text = _trimmed(value)
        return Fraction(text) if _NUMBER.fullmatch(text) else None
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    try:
        return Fraction(value)
    except (ValueError, OverflowError):  # NaN and the infinities
        return None


def _in_unit(milliseconds: Fraction, unit: str, spelled: str) -> int:
    count = milliseconds / UNIT_MS[unit]
    if count.denominator != 1:
        raise _invalid(f"{quote(spelled)} leaves a fraction of the network's unit, which is 1 {unit}")
    return _bounded(count.numerator, spelled)


def _duration_ms(value: str, expected: str) -> Fraction:
    text = _trimmed(value)
    body = text[1:].lstrip() if text.startswith(("+", "-")) else text
    if iso := _ISO_DURATION.fullmatch(body):
        parts = [(amount, word) for amount, word in zip(iso.groups(), "wdhms", strict=True) if amount]
    else:
        parts = [] if _PART.sub("", body) else _PART.findall(body.lower())
    sizes = [WORD_MS.get(word, 0) for _, word in parts]
    # Units must descend: "5m5m" is more likely a slip than ten minutes.
    if not (iso or sizes) or 0 in sizes or sizes != sorted(set(sizes), reverse=True):
        if _CALENDAR_DURATION.search(text):
            raise _invalid(f"{quote(value)} counts months or years, which have no fixed length")
        raise _invalid(f"expected {expected}, got {quote(value)}")
    total = sum((Fraction(amount.replace(",", ".")) * WORD_MS[word] for amount, word in parts), Fraction())
    return -total if text.startswith("-") else total


def _timestamp_ms(stamp: re.Match[str], zone_name: str | None) -> Fraction:
    day, hour, minute, second, decimals, offset = (part or "" for part in stamp.groups())
    hours, minutes, seconds = int(hour or 0), int(minute or 0), int(second or 0)
    fraction = Fraction(f"0.{decimals or 0}")
    try:
        midnight = datetime.combine(date.fromisoformat(day.upper()), datetime.min.time())
        if hours == 24 and not (minutes or seconds or fraction):
            local = midnight + timedelta(days=1)
        else:
            local = midnight.replace(hour=hours, minute=minutes, second=seconds)
        zone = _fixed_zone(offset) if offset else _sole_zone(local, zone_name, stamp[0])
    except (ValueError, OverflowError):
        raise _invalid(f"{quote(stamp[0])} is not a date and time that exists") from None
    return (local.replace(tzinfo=zone) - _EPOCH) // _MILLISECOND + fraction * 1000


def _fixed_zone(offset: str) -> tzinfo:
    if offset[0] not in "+-":
        return UTC
    size = timedelta(hours=int(offset[1:3]), minutes=int(offset[3:].lstrip(":") or 0))
    return timezone(-size if offset[0] == "-" else size)


def _sole_zone(local: datetime, name: str | None, spelled: str) -> tzinfo:
    """The named zone, if its clocks show this local time exactly once."""
    if name is None:
        raise _invalid(
            f"{quote(spelled)} has no offset and the network has no timezone; "
            "add one, such as Z or +01:00, or configure a timezone"
        )
    zone = ZoneInfo(name)
    before, after = (local.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    shift = (after.utcoffset() or timedelta()) - (before.utcoffset() or timedelta())
    if shift > timedelta():
        raise _invalid(f"{quote(spelled)} does not exist in {name}: it is skipped when the clocks go forward")
    if shift:
        raise _invalid(
            f"{quote(spelled)} is ambiguous in {name}: it is repeated when the clocks go back; "
            f"add the offset, {before.isoformat()[19:]} or {after.isoformat()[19:]}"
        )
    return zone


@cache
def _zone_names() -> dict[str, str]:
    # "localtime" is whatever this machine is set to, so a log that names it would not replay elsewhere.
    return {name.casefold(): name for name in sorted(available_timezones() - {"localtime"})}
