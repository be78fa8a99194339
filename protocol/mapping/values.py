"""Reads what gateways send: payloads, names, counts, times and states. Each reader raises Rejection."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from functools import lru_cache
from typing import Any

from arcwatch.protocol.codec import PADDING, decode, decode_json, is_msgpack, wide_encoding
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.limits import MAX_BARE_VALUE_BYTES, MAX_NAME_LENGTH, MAX_TIME
from arcwatch.protocol.mapping.templates import as_text
from arcwatch.protocol.times import WORD_MS, read_duration, read_time

PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
MEANINGS = RUNNING, PAUSED, IDLE, FINISHED, FAULT = "running", "paused", "idle", "finished", "fault"

FIRST_MS, LAST_MS = 946_684_800_000, 7_258_118_400_000  # 2000 and 2200: no two units overlap in between
_LONGEST_MS = 10 * 366 * 86_400_000
_CONTROL = re.compile(r"[\0-\x1f\x7f-\x9f]")
_NUMBER = re.compile(r"[+-]?\d{1,30}(?:\.\d{1,30})?(?:[eE][+-]?\d{1,2})?", re.ASCII)
_AMOUNT = re.compile(rf"({_NUMBER.pattern}) *([a-z]+)", re.ASCII)
_LENGTH = re.compile(rf" *(?:P[T\d]|[\d.,]+ *(?:{'|'.join(WORD_MS)})(?![a-z]))", re.ASCII | re.IGNORECASE)
_UNSET = re.compile(r"0*|(?:000[01]|1601|1899|1900|1970)-.*")
_TEXT_OR_NAN = re.compile(r'("(?:[^"\\]|\\.)*+"?)|[-+]?\b(?:nan|inf|infinity)\b', re.IGNORECASE | re.DOTALL)
_WORDS = {"true": True, "false": False, "null": None}


def read_payload(payload: bytes) -> Any:
    """JSON or MessagePack, or else a bare value. `4711.10` and `0010` stay text, as they may be names."""
    if not payload.startswith(b"{"):
        head = payload[:MAX_BARE_VALUE_BYTES].removeprefix(b"\xef\xbb\xbf").lstrip(PADDING)
        if not (head.startswith((b"{", b"[")) or is_msgpack(head) or wide_encoding(payload)):
            return _bare(payload)
    try:
        value = decode(payload)
    except Rejection:
        if len(payload) > MAX_BARE_VALUE_BYTES or (mended := _mended(payload)) == payload:
            raise
        value = decode(mended)
    is_array = len(value) == 2 and value.get("op") == "batch" and "events" in value  # as `decode` wraps it
    return value["events"] if is_array else value


def _mended(payload: bytes) -> bytes:
    """A broken sensor's NaN, or an umlaut from a PLC that knows no UTF-8, must not cost the other values."""
    if not payload.startswith((b"{", b"[")) or wide_encoding(payload):
        return payload
    return _TEXT_OR_NAN.sub(lambda found: found[1] or "null", _text(payload)).encode()


def _text(payload: bytes) -> str:
    try:
        return payload.decode()
    except UnicodeError:
        return payload.decode("cp1252", "replace")


def _bare(payload: bytes) -> object:
    if len(payload) > MAX_BARE_VALUE_BYTES:
        raise Rejection(
            "limit_exceeded", f"a bare value is longer than the limit of {MAX_BARE_VALUE_BYTES:,} bytes"
        )
    text = _text(payload.strip(PADDING)).removeprefix("\ufeff")
    if text.encode() not in payload and not (text.isprintable() and re.search("[a-zA-Z]", text)):
        raise Rejection("malformed", "the payload is neither JSON, MessagePack nor text")
    if text.startswith('"') or _NUMBER.fullmatch(text):
        with suppress(ValueError):
            value = decode_json(text.encode())
            return value if isinstance(value, str) or str(value) == text else text
    return _WORDS.get(text, text)


def read_name(value: object) -> str:
    """Fixed-length strings of a PLC come padded."""
    if value is None:
        raise Rejection("missing_field", "the message has no value for it")
    name = as_text(value).strip(" \0")
    if not 0 < len(name) <= MAX_NAME_LENGTH or _CONTROL.search(name):
        raise _invalid(f"a name of 1 to {MAX_NAME_LENGTH} characters, without control characters", value)
    return name


def read_count(value: object) -> float:
    number = _number(value)
    if number is None or not 0 <= number <= MAX_TIME:
        raise _invalid("a number from 0 up", value)
    return number


def read_length(value: object) -> int:
    """A duration in milliseconds, rounded up."""
    if not isinstance(value, str) or _number(value) is not None:
        raise _invalid('a duration with its unit, as from "90s" or "{minutes}min"', value)
    amount = _AMOUNT.fullmatch(value.strip())
    if amount and amount[2] in WORD_MS:
        length = math.ceil(round(float(amount[1]) * WORD_MS[amount[2]], 3))
    else:
        length = read_duration(value, "ms")
    if not 0 <= length <= _LONGEST_MS:
        raise _invalid("a duration from zero to ten years", value)
    return length


def is_true(value: object) -> bool:
    """As JMESPath has it, but that 0 is false too, as in a PLC."""
    return bool(value) and not (isinstance(value, str) and value.strip().lower() in ("false", "0"))


@dataclass(frozen=True)
class TimeFormat:
    unit: str | None = None  # of numbers; without it, their size tells
    zone: str | None = None
    layout: str | None = None  # for strptime

    def read(self, value: object) -> int | None:
        """Unix milliseconds, or None for the zeros and first days that stand for "not yet"."""
        if value is None:
            return None
        text = as_text(value).strip()
        if len(text) > MAX_NAME_LENGTH:
            raise _invalid("a time", value)
        return _read_time(self, text)

    def read_due(self, value: object, base_ms: int) -> int | None:
        """A time, or a duration after `base_ms`."""
        is_length = isinstance(value, str) and _LENGTH.match(value)
        return base_ms + read_length(value) if is_length else self.read(value)


@lru_cache(4096)  # a list of orders repeats the same times in every message
def _read_time(form: TimeFormat, text: str) -> int | None:
    if _UNSET.fullmatch(text):
        return None
    if form.layout:
        try:
            text = datetime.strptime(text, form.layout).isoformat()
        except ValueError:
            raise _invalid(f"a time like {quote(form.layout)}", text) from None
    elif _NUMBER.fullmatch(text):
        return _unix_ms(form.unit, text)
    time = read_time(text, "ms", form.zone, floor=True)
    if not FIRST_MS <= time <= LAST_MS:
        raise _invalid("a date from 2000 on", text)
    return time


def _unix_ms(unit: str | None, text: str) -> int:
    times = {name: Fraction(text) * 1000 // size for name, size in PER_SECOND.items()}
    fitting = next((name for name, time in times.items() if FIRST_MS <= time <= LAST_MS), None)
    if fitting is None:
        raise Rejection(
            "invalid_value", f"{text} is no Unix time from 2000 on; the sender's clock looks unset"
        )
    if unit not in (None, fitting):
        raise Rejection("invalid_value", f"{text} is no Unix time in {unit}; it would fit in {fitting}")
    return times[fitting]


class States:
    """What a machine's states mean. Letter case and the spelling of a number do not count."""

    def __init__(self) -> None:
        self._words: dict[object, str] = {}
        self._ranges: list[tuple[float, float, str]] = []

    def add(self, state: object, meaning: str) -> None:
        """`10..19` is a range of numbers."""
        first, _, last = as_text(state).partition("..")
        low, high = _number(first), _number(last)
        if low is not None and high is not None:
            if low > high or any(low <= hi and lo <= high for lo, hi, _ in self._ranges):
                raise Rejection("invalid_value", f"the range {quote(state)} is empty, or overlaps another")
            self._ranges.append((low, high, meaning))
        elif self._words.setdefault(_state_key(state), meaning) != meaning:
            raise Rejection("invalid_value", f"{quote(state)} is {self.meaning(state)} already")

    def meaning(self, state: object) -> str | None:
        key = _state_key(state)
        if key in self._words or isinstance(key, str):
            return self._words.get(key)
        return next((meaning for low, high, meaning in self._ranges if low <= key <= high), None)


def _state_key(state: object) -> str | float:
    text = as_text(state).strip(" \0").casefold()
    return float(text) if _NUMBER.fullmatch(text) else text


def _number(value: object) -> float | None:
    text = as_text(value).strip()
    return float(text) if _NUMBER.fullmatch(text) else None


def _invalid(expected: str, value: object) -> Rejection:
    return Rejection("invalid_value", f"expected {expected}, got {quote(value)}")
