"""The settings file: who is told what, and when. No message here quotes an address or a token."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any
from urllib.parse import urlsplit

from arcwatch.protocol.errors import Rejection, nearest, quote
from arcwatch.protocol.times import read_duration

SERVICES = ("webhook", "alertmanager", "apprise")
KINDS = ("alert", "warning", "daemon")

_VARIABLE = re.compile(r"\$\{(\w+)\}")


@dataclass(frozen=True)
class Route:
    """One receiver and its rules. Durations are in seconds; an empty filter lets everything through."""

    name: str
    service: str
    url: str = field(repr=False)
    token: str | None = field(default=None, repr=False)
    networks: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    resources: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()
    wait: float = 5 * 60
    worse_by: float = 4 * 3600
    repeats: int = 1
    calm: float | None = None  # by default it depends on the case
    escalate_after: float | None = None


@dataclass(frozen=True)
class Settings:
    routes: tuple[Route, ...]
    page: str | None = None


def matches(patterns: tuple[str, ...], *names: str) -> bool:
    """Whether a filter lets one of the names through."""
    return not patterns or any(name == p or fnmatchcase(name, p) for p in patterns for name in names)


def read_settings(text: str) -> Settings:
    """Raises ValueError, with a line for each thing that is wrong."""
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"it is not TOML: {error}") from None
    problems: list[str] = []
    receivers = table.pop("receivers", None)
    shared = _read_table(table, _RULES | {"page": _web_address, "receivers": dict}, "", problems)
    page = shared.pop("page", None)
    if not (isinstance(receivers, dict) and receivers and all(type(r) is dict for r in receivers.values())):
        raise ValueError(
            "\n".join([*problems, "it needs a table for each receiver, such as [receivers.leads]"])
        )
    routes = []
    for name, fields in receivers.items():
        place = f"receivers.{name}"
        own = _read_table(fields, _RULES | _RECEIVER, f"{place}.", problems)
        services = [service for service in SERVICES if service in fields]
        if len(services) != 1:
            problems.append(f"{place}: give exactly one of webhook, alertmanager and apprise")
        elif "token" in fields and services == ["apprise"]:
            problems.append(f"{place}.token: Apprise takes its credentials in the URL")
        elif "token" in own and urlsplit(own.get(services[0], "")).username is not None:
            problems.append(f"{place}.token: give a token or a user in the URL, not both")
        elif "wait" in fields and "escalate_after" in fields:
            problems.append(f"{place}.wait: escalate_after is this receiver's wait; give only that")
        elif (url := own.pop(services[0], None)) is not None:
            routes.append(Route(name, services[0], url, **shared | own))
    if problems:
        raise ValueError("\n".join(problems))
    return Settings(tuple(routes), page)


def _read_table(
    table: Mapping[str, Any], readers: Mapping[str, Callable[[Any], Any]], place: str, problems: list[str]
) -> dict[str, Any]:
    values = {}
    for key, value in table.items():
        try:
            if key not in readers:
                raise ValueError(f"there is no such setting here{nearest(key, readers)}")
            values[key] = readers[key](value)
        except ValueError as error:
            problems.append(f"{place}{key}: {error}")
    return values


def _seconds(value: object) -> float:
    if value in (0, "0") and value is not False:
        return 0
    try:
        if (
            isinstance(value, str)
            and re.search("[a-zA-Z]", value)
            and (ms := read_duration(value, "ms")) >= 0
        ):
            return ms / 1000
    except Rejection:
        pass
    raise ValueError(f'expected a duration with a unit, such as "10min", got {quote(value)}')


def _count(value: object) -> int:
    if type(value) is not int or value < 0:
        raise ValueError(f"expected a whole number from 0 up, got {quote(value)}")
    return value


def _patterns(value: object) -> tuple[str, ...]:
    items = value if isinstance(value, list) else [value]
    if not items or not all(type(item) in (str, int) and item != "" for item in items):
        raise ValueError('expected names, such as ["line*", "paint"]; leave it out to get all')
    return tuple(map(str, items))


def _kinds(value: object) -> tuple[str, ...]:
    kinds = tuple(kind.lower().removesuffix("s") for kind in _patterns(value))
    for kind in kinds:
        if kind not in KINDS:
            raise ValueError(f"{quote(kind)} is none of alert, warning and daemon")
    return kinds


def _secret(value: object) -> str:
    """Text in which ${NAME} stands for a variable of the environment."""

    def variable(found: re.Match[str]) -> str:
        if not os.environ.get(found[1], "").strip():
            raise ValueError(f"the environment has no {found[1]}")
        return os.environ[found[1]].strip()

    text = _VARIABLE.sub(variable, value).strip() if isinstance(value, str) else ""
    if not text or not text.isprintable():
        raise ValueError("expected one line of text")
    return text


def _web_address(value: object) -> str:
    text = _secret(value)
    try:
        parts = urlsplit(text)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return text
    except ValueError:
        pass
    raise ValueError("expected an address that begins with http:// or https://")


_RULES: dict[str, Callable[[Any], Any]] = {
    "networks": _patterns,
    "groups": _patterns,
    "resources": _patterns,
    "kinds": _kinds,
    "wait": _seconds,
    "worse_by": _seconds,
    "repeats": _count,
    "calm": _seconds,
}
_RECEIVER: dict[str, Callable[[Any], Any]] = {
    "webhook": _web_address,
    "alertmanager": _web_address,
    "apprise": _secret,
    "token": _secret,
    "escalate_after": _seconds,
}
