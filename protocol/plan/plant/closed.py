"""The question `closed`: when each resource does not work."""

from typing import Any, Final

from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.limits import MAX_CLOSED_WEEKS
from arcwatch.protocol.plan.fields import Event, required, too_many
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.plant.periods import read_period, show_periods
from arcwatch.protocol.times import UNIT_MS

_WEEK_MS: Final = 604_800_000


def closed(ledger: Ledger, question: Event) -> dict[str, Any]:
    """Resources that work throughout are left out."""
    settings = ledger.settings.changed_by({})  # a copy, since reading a timestamp is noted in them
    begin, until = read_period(settings, required(question, "during"), "during")
    if begin is None or until is None:
        raise Rejection("invalid_value", "both ends of the period are needed", "during")
    if ledger.plant.weeklies and (until - begin) * UNIT_MS[settings.unit] > MAX_CLOSED_WEEKS * _WEEK_MS:
        raise too_many("during", "weeks", MAX_CLOSED_WEEKS)
    resources = ledger.network.resources
    found = {name: show_periods(resources[name].hours.closed(begin, until - 1)) for name in sorted(resources)}
    return {"closed": {name: periods for name, periods in found.items() if periods}}
