"""The events that report what happens: `observe` and `tick`."""

from typing import Final

from arcwatch.engine.api import Observed, Ref, Uses, Variable
from arcwatch.protocol.errors import Rejection, nearest, quote
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.fields import Event, as_name, flag, required
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.reported import reported_time
from arcwatch.protocol.plan.wording import Words, either
from arcwatch.protocol.times import UNIT_MS

_HOUR_MS: Final = 3_600_000


def apply_observe(ledger: Ledger, event: Event) -> None:
    ref = ledger.ref(required(event, "var"), "var")
    if event.get("resource") is not None:
        ref = _on_resource(ledger, ref, as_name(event["resource"], "resource"))
    if ref.is_span():
        message = (
            "a composite's times are observed through the member that ran; name it, or give its resource"
        )
        raise Rejection("invalid_value", message, "var")
    if ref.variable().timed:
        time, rounded = reported_time(ledger, event, "value")
        observe_time(ledger, ref, time, rounded)
        return
    value = declaration_of(ref.variable()).read_value(ref, required(event, "value"), ledger.settings, "value")
    ledger.add("observed:" + ref.name, Observed(ref, value))


def observe_time(ledger: Ledger, ref: Ref, time: int, rounded: bool) -> None:
    """An end that rounding puts on its own start is taken one unit later, whichever is reported first."""
    task = ref.variable()
    if task.ends and (rounded or task.name in ledger.rounded_ends):
        if ref is task.end():
            is_moved = rounded and ledger.observed(task.start()) == time
            time += is_moved
            if rounded and not is_moved:
                ledger.write(ledger.rounded_ends, task.name, True)
            elif task.name in ledger.rounded_ends:
                ledger.write(ledger.rounded_ends, task.name, None)
        elif task.name in ledger.rounded_ends and ledger.observed(task.end()) == time:
            observe_time(ledger, task.end(), time + 1, False)
    ledger.add("observed:" + ref.name, Observed(ref, time))
    ledger.sync_clock_facts(declaration_of(task))


def resources_of(task: Variable) -> list[str]:
    """Those of its own live `uses`."""
    return [c.resource for c in task.mentions if isinstance(c, Uses) and c.live and c.task is task]


def _on_resource(ledger: Ledger, ref: Ref, resource: str) -> Ref:
    """For a composite's start or end, that of the member that uses the resource."""
    variable = ref.variable()
    if not variable.ends or not ref.is_time():
        raise Rejection(
            "invalid_value", "it goes only with the start or end of a task or composite", "resource"
        )
    if not ref.is_span():
        composite = ledger.composite_of.get(variable.name)
        used = resources_of(variable) + (
            resources_of(ledger.declarations[composite].variable) if composite else []
        )
        if resource not in used:
            ledger.notes.append(
                f"{variable.name} was reported on {resource}, which it does not use in the plan."
            )
        return ref
    members = [member for member in variable.members if resource in resources_of(member)]
    started = [member for member in members if ledger.observed(member.start()) >= 0]
    if len(started or members) == 1:
        return ref.of_member((started or members)[0])
    if members:
        names = either([quote(member.name) for member in members])
        raise Rejection("invalid_value", f"several members use {quote(resource)}; name {names}", "resource")
    known = [name for member in variable.members for name in resources_of(member)]
    message = f"no member of {quote(variable.name)} uses {quote(resource)}{nearest(resource, known)}"
    raise Rejection("unknown_name", message, "resource")


def apply_tick(ledger: Ledger, event: Event) -> None:
    required(event, "now")
    time = reported_time(ledger, event, "now", event.get("rewind") is not True)[0]
    now = ledger.now
    if flag(event, "rewind") or now is None or time >= now:
        ledger.set_now(time)
    elif (now - time) * UNIT_MS[ledger.settings.unit] > _HOUR_MS:
        words = Words(ledger.settings, [])
        ledger.notes.append(
            f"The tick to {words.time(time)} was ignored, since the clock is at {words.time(now)}. "
            'To set the clock back, send it with "rewind": true.'
        )
    ledger.ticked = ledger.journalled or ledger.settings.forecast_every_ms is not None
