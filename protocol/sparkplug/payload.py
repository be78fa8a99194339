"""Decodes a Sparkplug B payload into metrics with JSON's values. Decoding raises Rejection."""

import math
import struct
from typing import Any, NamedTuple

from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.limits import MAX_MAPPED_ITEMS, MAX_SPARKPLUG_BYTES, MAX_SPARKPLUG_NESTING
from arcwatch.protocol.sparkplug.wire import CLASSES, parse

_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}
_ARRAYS = dict(zip(range(22, 32), "bhiqBHIQfd", strict=True)) | {34: "q"}
_BOOLEAN, _BOOLEAN_ARRAY, _STRING_ARRAY = 11, 32, 33
_GOOD_QUALITY = 192
_LONGEST_NAME = 1000


class Names(NamedTuple):
    """What a birth defines, and later messages may leave out."""

    aliases: dict[int, str]
    types: dict[str, int]


class Metric(NamedTuple):
    name: str  # a template's members are named like the metrics in a folder: `Motor/Speed`
    value: Any  # None if it is null, or its quality is not good
    time_ms: int | None


class Payload:
    def __init__(self, data: bytes) -> None:
        if len(data) > MAX_SPARKPLUG_BYTES:
            raise _too_large(f"{MAX_SPARKPLUG_BYTES >> 20} MiB")
        self._message = message = parse("Payload", data)
        self.time_ms: int | None = message.timestamp or None
        self.seq: int | None = message.seq if message.HasField("seq") else None
        self.unknown: list[str] = []  # names and aliases that the birth did not have
        self.historical = 0
        self._left = MAX_MAPPED_ITEMS

    def metrics(self, names: Names, is_birth: bool) -> list[Metric]:
        """A birth adds to `names`."""
        found: list[Metric] = []
        self._read(self._message.metrics, "", self.time_ms, names, is_birth, found, 0)
        return found

    def _read(
        self,
        metrics: Any,
        folder: str,
        time_ms: int | None,
        names: Names,
        is_birth: bool,
        found: list[Metric],
        depth: int,
    ) -> None:
        if depth > MAX_SPARKPLUG_NESTING:
            raise _too_large(f"{MAX_SPARKPLUG_NESTING} templates within each other")
        self._spend(len(metrics))
        for data in metrics:
            metric = parse("Metric", data)
            name = folder + _text(metric.name) if metric.name else names.aliases.get(metric.alias, "")
            if len(name) > _LONGEST_NAME:
                raise _too_large(f"{_LONGEST_NAME:,} characters in a metric's name")
            if is_birth and metric.name:
                names.types[name] = metric.datatype
                if metric.HasField("alias"):
                    names.aliases[metric.alias] = name
            if name not in names.types or not (metric.name or metric.HasField("alias")):
                self.unknown.append(quote(name) if metric.name else f"the alias {metric.alias}")
            elif metric.is_historical:
                self.historical += 1
            elif metric.WhichOneof("value") == "template":
                template = parse("Template", metric.template)
                if not template.is_definition:
                    at_ms = metric.timestamp or time_ms
                    self._read(template.metrics, f"{name}/", at_ms, names, is_birth, found, depth + 1)
            else:
                is_usable = not metric.is_null and self._is_good(metric.properties)
                value = self._value(metric, names.types[name]) if is_usable else None
                found.append(Metric(name, value, metric.timestamp or time_ms))

    def _is_good(self, data: bytes) -> bool:
        if b"Quality" not in data:
            return True
        properties = parse("PropertySet", data)
        self._spend(len(properties.keys))
        pairs = zip(properties.keys, properties.values, strict=False)
        value = next((value for key, value in pairs if key == b"Quality"), None)
        return value is None or self._value(parse("Property", value), 0) in (_GOOD_QUALITY, None)

    def _value(self, holder: Any, datatype: int) -> Any:
        field = holder.WhichOneof("value")
        value = getattr(holder, field) if field else None
        if field in ("int", "long") and datatype in _SIGNED_BITS:
            # Some senders extend a negative number's sign to the field's width, and some do not.
            half = 1 << _SIGNED_BITS[datatype] - 1
            return (int(value or 0) + half) % (2 * half) - half
        if field in ("float", "double"):
            return _real(float(value or 0), field == "float")
        if not isinstance(value, bytes):
            return value
        if field == "dataset":
            return self._rows(value)
        return _text(value) if field == "string" else self._array(value, datatype)

    def _rows(self, data: bytes) -> list[dict[str, Any]]:
        table = parse("DataSet", data)
        self._spend(len(table.rows) + len(table.columns))
        columns, rows = [_text(column) for column in table.columns], []
        for row in table.rows:
            elements = parse("Row", row).elements
            if not len(elements) == len(columns) == len(table.types):
                raise Rejection("malformed", "a data set's rows, columns and types differ in length")
            self._spend(len(elements))
            cells = zip(columns, elements, table.types, strict=True)
            rows.append({column: self._value(parse("Element", cell), kind) for column, cell, kind in cells})
        return rows

    def _array(self, data: bytes, datatype: int) -> list[Any] | None:
        """None for bytes and files, which no rule can use."""
        if datatype == _STRING_ARRAY:
            self._spend(data.count(0))
            return [_text(text) for text in data.removesuffix(b"\0").split(b"\0")] if data else []
        if datatype == _BOOLEAN_ARRAY:
            count = int.from_bytes(data[:4], "little")
            if count > 8 * (len(data) - 4):
                raise Rejection("malformed", "an array of booleans is shorter than it says")
            self._spend(count)
            return [bool(data[4 + index // 8] & 0x80 >> index % 8) for index in range(count)]
        if (code := _ARRAYS.get(datatype)) is None:
            return None
        count, rest = divmod(len(data), struct.calcsize(f"<{code}"))
        if rest:
            raise Rejection("malformed", "an array ends within a number")
        self._spend(count)
        numbers = struct.unpack(f"<{count}{code}", data)
        return [_real(number, code == "f") for number in numbers] if code in "fd" else list(numbers)

    def _spend(self, count: int) -> None:
        self._left -= count
        if self._left < 0:
            raise _too_large(f"{MAX_MAPPED_ITEMS:,} values")


def rebirth_request(now_ms: int) -> bytes:
    metric = CLASSES["Metric"](
        name=b"Node Control/Rebirth", timestamp=now_ms, datatype=_BOOLEAN, boolean=True
    )
    return bytes(
        CLASSES["Payload"](timestamp=now_ms, metrics=[metric.SerializeToString()]).SerializeToString()
    )


def _real(number: float, is_single: bool) -> float | None:
    """A single's 0.1 is shown as that, not as the double nearest to it."""
    if not math.isfinite(number):
        return None
    return float(f"{number:.7g}") if is_single and not number.is_integer() else number


def _text(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeError:
        raise Rejection("malformed", f"{quote(data)} is not UTF-8") from None


def _too_large(limit: str) -> Rejection:
    return Rejection("limit_exceeded", f"the payload is past the limit of {limit}")
