"""What VDA 5050 does not carry: expected durations, due times and exclusive stations."""

import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from fnmatch import fnmatchcase
from typing import Any

from arcwatch.protocol.errors import Rejection, nearest, quote
from arcwatch.protocol.times import read_duration, read_time
from arcwatch.protocol.vda5050.messages import CHARGE, Action, Node, measure

_LONGEST_MS = 366 * 86_400_000  # so that a larger due time is plainly Unix time


@dataclass(frozen=True)
class Settings:
    """The keys of the settings file. Times are in milliseconds; the keys of a table may hold * and ?."""

    speed: float | None = None
    drive: int = 1000
    action: int = 1000
    charge: int = 1000
    due: int | None = None
    forecast_every: int | None = 10_000
    edges: dict[str, int] = field(default_factory=dict)
    actions: dict[str, int] = field(default_factory=dict)
    orders: dict[str, int] = field(default_factory=dict)
    destinations: dict[str, int] = field(default_factory=dict)
    stations: dict[str, list[str]] = field(default_factory=dict)

    def drive_ms(self, node: Node) -> int:
        """To reach the node from the one before it."""
        by_length = node.length / self.speed * 1000 if self.speed and node.length is not None else self.drive
        return _look_up(self.edges, node.edge) or max(1, round(min(by_length, _LONGEST_MS)))

    def stop_ms(self, actions: tuple[Action, ...]) -> int:
        total = side_by_side = 0
        for action in actions:
            length = _look_up(self.actions, action.type) or self.action
            if action.alone:
                total, side_by_side = total + side_by_side + length, 0
            else:
                side_by_side = max(side_by_side, length)
        return total + side_by_side

    def due_ms(self, order: str, destination: str, received_ms: int) -> int | None:
        due = _look_up(self.orders, order) or _look_up(self.destinations, destination) or self.due
        return due if due is None or due > _LONGEST_MS else received_ms + due

    def stations_at(self, node: str) -> list[str]:
        return [name for name, nodes in self.stations.items() if any(_matches(node, key) for key in nodes)]

    def chargers_at(self, node: str) -> list[str]:
        """A charger serves one vehicle at a time, whether or not it is listed as a station."""
        return self.stations_at(node) or [node or "charger"]

    def stations_for(self, node: str, actions: tuple[Action, ...]) -> list[str]:
        charges = any(action.type == CHARGE for action in actions)
        return self.chargers_at(node) if charges else self.stations_at(node)

    def stations_between(self, source: str, target: str) -> list[str]:
        """A drive within a station, such as a ride in a lift, occupies it."""
        return [name for name in self.stations_at(source) if name in self.stations_at(target)]


def read_settings(text: str) -> Settings:
    """Raises ValueError, with a line for each thing that is wrong."""
    values: dict[str, Any] = {}
    problems = []

    def checked(place: str, read: Callable[[object], object], value: object) -> object:
        try:
            return read(value)
        except Rejection as rejection:
            problems.append(f"{place}: {rejection.message}")
            return None

    for key, value in tomllib.loads(text).items():
        if key in _SINGLE:
            values[key] = checked(key, _SINGLE[key], value)
        elif key in _TABLES and isinstance(value, dict):
            entries = value.items()
            values[key] = {name: checked(f"[{key}] {quote(name)}", _TABLES[key], v) for name, v in entries}
        elif key in _TABLES:
            problems.append(f"{key}: expected a table, begun by the line [{key}]")
        else:
            problems.append(f"unknown setting {quote(key)}{nearest(key, (f.name for f in fields(Settings)))}")
    for key in _TABLES:
        # TOML puts a key below a table's heading into that table, where it would silently match nothing.
        for name in sorted(values.get(key, {}).keys() & {"speed", "due", "forecast_every"}):
            problems.append(f"{name}: move it above the first [table]")
    if problems:
        raise ValueError("\n".join(problems))
    return Settings(**values)


def _matches(name: str, key: str) -> bool:
    return name == key or fnmatchcase(name, key)


def _look_up(table: dict[str, int], name: str) -> int | None:
    return table.get(name) or next((value for key, value in table.items() if _matches(name, key)), None)


def _length(value: object) -> int:
    if not isinstance(value, str) or not any(map(str.isalpha, value)):
        raise Rejection(
            "invalid_value", f'expected a duration with its unit, such as "20s", got {quote(value)}'
        )
    length = read_duration(value, "ms")
    if not 0 < length <= _LONGEST_MS:
        raise Rejection("invalid_value", f"{quote(value)} must be above zero and at most a year")
    return length


def _due(value: object) -> int:
    """A duration, or a timestamp in TOML's own form or in quotation marks."""
    if str(value)[:4].isdigit() and str(value)[4:5] == "-":
        return read_time(str(value), "ms", None)
    return _length(value)


def _speed(value: object) -> float:
    speed = measure(value)
    if speed is None or speed <= 0:
        raise Rejection("invalid_value", f"expected metres a second, such as 1.5, got {quote(value)}")
    return speed


def _nodes(value: object) -> list[str]:
    nodes = value if isinstance(value, list) else [value]
    if not all(isinstance(node, str | int) for node in nodes):
        raise Rejection("invalid_value", 'expected node ids, such as ["dock-1", "dock-2"]')
    return [str(node) for node in nodes]


_SINGLE: dict[str, Callable[[object], object]] = {
    "speed": _speed,
    "drive": _length,
    "action": _length,
    "charge": _length,
    "due": _due,
    "forecast_every": lambda value: None if value == "none" else _length(value),
}
_TABLES: dict[str, Callable[[object], object]] = {
    "edges": _length,
    "actions": _length,
    "orders": _due,
    "destinations": _due,
    "stations": _nodes,
}
