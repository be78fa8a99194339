"""What the user says about a spreadsheet that it does not say itself. Each field is a flag of `import`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Options:
    sheets: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)  # a header for each column that it maps
    unit: str | None = None  # what bare numbers count
    network_unit: str | None = None
    timezone: str | None = None
    dates: tuple[Literal["dmy", "mdy", "serial"], ...] = ()
    decimal: Literal["point", "comma"] | None = None
    colon: Literal["h:mm", "mm:ss"] | None = None
    start: str | None = None
    end_of_day: bool = False
    wall_clock: bool | None = None
    replace: bool = False
    work: bool = False
    calendar: str | None = None
    hours_per_day: float | None = None
    now: str | None = None
    statuses: Mapping[str, str] = field(default_factory=dict)
    urgent: Literal["low", "high"] = "low"
    settings: Mapping[str, str | None] = field(default_factory=dict)  # fields of `configure`
