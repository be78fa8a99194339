"""Narrows MessagePack's and Python's values to JSON's, so that an event means the same in any encoding."""

import math
from binascii import b2a_base64
from collections.abc import Mapping
from datetime import datetime, timedelta
from numbers import Integral

from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.limits import MAX_CONTAINERS, MAX_NESTING


def json_value(value: object, depth: int = 0) -> object:
    """A copy made of JSON's types. Binary data, dates and durations become text. Raises Rejection."""
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, float):
        if not math.isfinite(value):
            raise Rejection("malformed", f"the payload holds {value}, which is not a number")
        return value
    if isinstance(value, list):
        if depth == MAX_NESTING:
            raise too_deep()
        return [json_value(item, depth + 1) for item in value]
    if isinstance(value, Mapping):
        if depth == MAX_NESTING:
            raise too_deep()
        return {_key(key): json_value(item, depth + 1) for key, item in value.items()}
    if isinstance(value, bytes):
        return _text(value)
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, timedelta):
        return f"{value / timedelta(milliseconds=1):.3f}".removesuffix(".000") + "ms"
    if isinstance(value, Integral):
        return int(value)
    raise Rejection(
        "malformed", f"the payload holds a value of type {type(value).__name__}, which JSON lacks"
    )


def too_deep() -> Rejection:
    return Rejection("limit_exceeded", f"the payload's nesting is deeper than the limit of {MAX_NESTING}")


def too_many_containers() -> Rejection:
    return Rejection(
        "limit_exceeded", f"the payload has more than the limit of {MAX_CONTAINERS:,} lists and objects"
    )


def _key(key: object) -> str:
    if isinstance(key, bytes):
        return _text(key)
    if isinstance(key, (str, int)):
        return key if isinstance(key, str) else str(key)
    raise Rejection("malformed", f"the payload has {quote(key)} as the name of a field")


def _text(data: bytes) -> str:
    """Some encoders write all text as binary. What is not text is kept in base64."""
    try:
        return data.decode()
    except UnicodeError:
        return b2a_base64(data, newline=False).decode()
