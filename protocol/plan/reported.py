"""Times that a machine reports. They are rounded down to the unit, and must be plausible."""

from typing import Final

from arcwatch.protocol.editions import FIRST_EDITION
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.plan.declaration import window_dates
from arcwatch.protocol.plan.fields import Event
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.times import UNIT_MS, is_timestamp, read_time, show_time

_FURTHEST_MS: Final = 20 * 31_557_600_000  # 20 years
_UNITS_US: Final = (
    ("seconds", 1_000_000),
    ("milliseconds", 1000),
    ("minutes", 60_000_000),
    ("microseconds", 1),
)
_UNIT_NAMES: Final = {"ms": "milliseconds", "s": "seconds", "min": "minutes"}
_UNSET_BEFORE_MS: Final = 1_009_843_200_000  # 2002; clocks without a battery start in 1970, 1980 or 2000


def reported_time(ledger: Ledger, event: Event, field: str, trusts_clock: bool = True) -> tuple[int, bool]:
    """The time, and whether rounding changed it. Without the field: the time of arrival, or else `now`."""
    settings = ledger.settings
    if field not in event:
        return _default_time(ledger, field)
    value: object = event[field]
    rounded = False
    try:
        time = settings.instant(value, field)
    except Rejection:
        if ledger.edition == FIRST_EDITION:
            raise
        time, rounded = settings.instant(rounded_down(ledger, value, field), field), True
    if (settings.stamped or settings.timezone is not None) and ledger.edition != FIRST_EDITION:
        check_plausible(ledger, time, value, field, trusts_clock)
    return time, rounded


def rounded_down(ledger: Ledger, value: object, field: str) -> int:
    try:
        return read_time(value, ledger.settings.unit, ledger.settings.timezone, floor=True)
    except Rejection as rejection:
        raise rejection.inside(field) from None


def _default_time(ledger: Ledger, field: str) -> tuple[int, bool]:
    if ledger.arrived_ms is not None:
        arrived, unit_ms = max(ledger.arrived_ms, 0), UNIT_MS[ledger.settings.unit]
        return arrived // unit_ms, arrived % unit_ms != 0 and ledger.edition != FIRST_EDITION
    if ledger.now is None:
        raise Rejection(
            "missing_field", "it is required while there is no time of arrival and no tick", field
        )
    return ledger.now, False


def check_plausible(ledger: Ledger, time: int, spelled: object, field: str, trusts_clock: bool) -> None:
    """In a network with dates. A tick that rewinds does not trust the clock, which may be what is wrong."""
    settings, now = ledger.settings, ledger.now
    unit_ms = UNIT_MS[settings.unit]
    furthest = _FURTHEST_MS // unit_ms
    dates = [now] if trusts_clock and now is not None and settings.is_date(now) else []
    if dates and abs(time - dates[0]) <= furthest:
        return
    for declaration in ledger.dated.values():
        for date in window_dates(declaration, settings):
            if abs(time - date) <= furthest:
                return
            dates.append(date)
    if not dates:
        return
    example = show_time(dates[0], settings.unit, settings.timezone)
    fault = f"{quote(spelled)} is more than 20 years from the network's dates, such as {example}"
    for name, size in () if is_timestamp(spelled) else _UNITS_US:
        if any(abs(time * size // 1000 - date * unit_ms) <= _FURTHEST_MS for date in dates):
            cause = f"it would fit in {name}, but the network counts {_UNIT_NAMES[settings.unit]}"
            raise Rejection("invalid_value", f"{fault}; {cause}", field)
    state = "unset" if time * unit_ms < _UNSET_BEFORE_MS else "unset or wrong"
    raise Rejection("invalid_value", f"{fault}; the sender's clock looks {state}", field)
