"""The `progress` event: how much of a task's work is left."""

from fractions import Fraction
from math import ceil, isfinite

from arcwatch.engine.api import Variable
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.declaring import post_work
from arcwatch.protocol.plan.fields import Event, as_integer, invalid, one_of, required
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.observing import observe_time
from arcwatch.protocol.plan.reported import reported_time, rounded_down
from arcwatch.protocol.plan.settings import DURATION
from arcwatch.protocol.times import is_timestamp


def apply_progress(ledger: Ledger, event: Event) -> None:
    task = _reporting(ledger, ledger.declaration(required(event, "name"), "name").variable)
    work: int | None = declaration_of(task).fields.get("work")
    if work is None:
        message = f"{quote(task.name)} has no work to make progress on; declare it as a task with `work`"
        raise Rejection("invalid_value", message, "name")
    if one_of(event, ["done", "remaining"]) == "remaining":
        one_of(event, ["remaining", "of"])
        left = _remaining(ledger, event["remaining"])
    else:
        done, whole = _count(event["done"], "done"), _count(required(event, "of"), "of")
        if not whole:
            raise invalid("of", "a number above 0", event["of"])
        left = ceil(work * (whole - done) / whole)
    at, rounded = reported_time(ledger, event, "at")
    if ledger.observed(task.start()) < 0:
        observe_time(ledger, task.start(), at, rounded)
    post_work(ledger, task, max(left, 1), at)


def _reporting(ledger: Ledger, variable: Variable) -> Variable:
    """A composite reports through the member that was seen to start."""
    started = [member for member in variable.members if ledger.observed(member.start()) >= 0]
    if variable.members and len(started) != 1:
        message = (
            f"{quote(variable.name)} is a composite; name its member, or observe first which one started"
        )
        raise Rejection("invalid_value", message, "name")
    return started[0] if started else variable


def _count(value: object, field: str) -> Fraction:
    """Pieces, or a share such as 37.5 of 100."""
    is_share = isinstance(value, float) and isfinite(value)
    count = Fraction(repr(value)) if is_share else Fraction(as_integer(value, field))
    if count < 0:
        raise invalid(field, "a number of at least 0", value)
    return count


def _remaining(ledger: Ledger, value: object) -> int:
    """Rounded up."""
    try:
        least = left = ledger.settings.number(value, DURATION, "remaining")
    except Rejection:
        if is_timestamp(value):
            raise
        least = rounded_down(ledger, value, "remaining")
        left = least + 1
    if least < 0:
        raise invalid("remaining", "a duration of at least 0", value)
    return left
