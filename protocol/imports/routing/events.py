"""From a routing to the events that create its orders, or bring them up to date."""

from dataclasses import replace
from fractions import Fraction

from arcwatch.protocol.imports.builder import TASKS_PER_EVENT, Event, PlanBuilder, link_prunes
from arcwatch.protocol.imports.resources.plant import Plant
from arcwatch.protocol.imports.routing.dates import check_dates
from arcwatch.protocol.imports.routing.listing import read_listings
from arcwatch.protocol.imports.routing.orders import Operation, Order, OrderReader
from arcwatch.protocol.imports.routing.rows import RowReader
from arcwatch.protocol.imports.routing.status import NORMAL_URGENCY
from arcwatch.protocol.imports.settings import SHOP_SETTINGS, clock_events, configure, refuse_what_needs_dates
from arcwatch.protocol.imports.sheet.names import natural, warn_of_alike
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.rows import Sheet
from arcwatch.protocol.imports.sheet.timing import Timing
from arcwatch.protocol.limits import MAX_TIME
from arcwatch.protocol.times import UNIT_MS


def routing_events(routing: Sheet, listed: Sheet | None, plant: Plant, options: Options) -> list[Event]:
    """Raises PlanFileError with everything that is wrong."""
    unit = options.network_unit or "min"
    options = replace(options, network_unit=None)  # times are rounded to it, and never refused
    steps = RowReader(routing, options)
    terms = RowReader(listed, options) if listed else None
    if terms:
        terms.timing.fall_back_on(steps.timing)
        steps.timing.fall_back_on(terms.timing)
    timing = terms.timing if terms and terms.timing.dated else steps.timing
    orders = OrderReader(steps, UNIT_MS[unit]).read(read_listings(steps, terms))
    now = timing.flag_time("--now", options.now)
    if timing.dated:
        check_dates(orders, routing, now)
    for reader in filter(None, (steps, terms)):
        reader.timing.warn_of_doubts()
        reader.sheet.warn_of_unread_columns()
    routing.findings.finish()
    _sort_by_urgency(orders)
    warn_of_alike((order.name for order in orders), "orders", routing.findings.warn)
    operations = [operation for order in orders for operation in order.operations]
    resources = plant.match({name for operation in operations for name in operation.step.resources})
    warn_of_alike(resources.values(), "resources", routing.findings.warn)
    families = {operation.family for operation in operations if operation.family}
    warn_of_alike(families | plant.families(), "families", routing.findings.warn)
    has_offsets = not timing.dated and any(
        order.deadline or any(each.release or each.has_times() for each in order.operations)
        for order in orders
    )
    is_live = not (now or has_offsets) if options.wall_clock is None else options.wall_clock
    if has_offsets:
        refuse_what_needs_dates(options, plant)
    defaults = SHOP_SETTINGS | {"unit": unit, "clock": "wall" if is_live else "ticks"}
    writer = _Writer(timing, plant.calendar_for_all(), resources, now or _last_report(operations))
    return [
        *configure(defaults, options),
        *plant.events(resources.values(), UNIT_MS[unit]),
        *_removals(orders, options.replace),
        *link_prunes([(each.name, each.links, writer.resources(each)) for each in operations]),
        *writer.events(orders),
        *clock_events(timing, options),
        *([{"op": "forecast"}] if (now or is_live) and options.settings.get("forecast_every", True) else []),
    ]


def _sort_by_urgency(orders: list[Order]) -> None:
    """The older a due date is in the network, the later it gives way."""
    known = [order.priority for order in orders if order.priority is not None]
    usual = max([*known, NORMAL_URGENCY]) if NORMAL_URGENCY not in known else NORMAL_URGENCY
    for order in orders:
        order.priority = usual if order.priority is None else order.priority
    orders.sort(
        key=lambda order: (order.priority or Fraction(), order.deadline or MAX_TIME, natural(order.name))
    )


def _last_report(operations: list[Operation]) -> int | None:
    """The export was made at this time or later."""
    return max((time for each in operations for time in (each.start, each.end) if time), default=None)


def _removals(orders: list[Order], everything: bool) -> list[Event]:
    """Drops what is cancelled, deleted or over at an unknown time. Work whose end was reported stays."""
    events: list[Event] = []
    size = len(orders) if everything else TASKS_PER_EVENT // 10
    for first in range(0, len(orders), max(size, 1)):
        some = orders[first : first + size]
        scope = {"name_prefixes": [""]} if everything else {"groups": [order.name for order in some]}
        keep = [operation.name for order in some for operation in order.operations]
        events.append({"op": "prune", **scope, "keep": keep, "keep_finished": True})
    return events


class _Writer:
    def __init__(
        self, timing: Timing, calendar: str | None, resources: dict[str, str], now: int | None
    ) -> None:
        self._timing = timing
        self._calendar = calendar
        self._resources = resources
        self._now = now
        self._plan = PlanBuilder()

    def resources(self, operation: Operation) -> list[str]:
        return sorted({self._resources[name] for name in operation.step.resources})

    def events(self, orders: list[Order]) -> list[Event]:
        """Actual times come before the links and resources that they may excuse work from."""
        plan = self._plan
        for order in orders:
            for operation in order.operations:
                self._declare(order, operation)
        operations = [operation for order in orders for operation in order.operations]
        for operation in operations:
            self._report(operation)
        for operation in operations:
            for link in operation.links:
                plan.link(operation.name, link, self._timing.spell_length(link.lag))
        for operation in operations:
            for resource in self.resources(operation):
                plan.uses(
                    operation.name, resource, **({"family": operation.family} if operation.family else {})
                )
        return plan.events + self._ranking(orders)

    def _window(self, operation: Operation, deadline: int | None) -> list[int | str | None]:
        release = None if _is_released_late(operation, deadline) else operation.release
        return [self._timing.spell_instant(release), self._timing.spell_instant(deadline)]

    def _declare(self, order: Order, operation: Operation) -> None:
        is_last, description = operation is order.operations[-1], operation.step.description
        work = operation.remaining if operation.remaining and self._now is None else operation.work
        self._plan.estimate(
            operation.name,
            self._timing.spell_length(work),
            window=self._window(operation, order.deadline if is_last else None),
            calendar=None if operation.step.resources else self._calendar,
            group=order.name,
            **({"meta": {"description": description}} if description else {}),
        )
        if is_last and _is_released_late(operation, order.deadline):
            self._plan.not_before(operation.name, self._timing.spell_instant(operation.release))

    def _report(self, operation: Operation) -> None:
        events, spell = self._plan.events, self._timing.spell_instant
        for side, time in (("start", operation.start), ("end", operation.end)):
            if time is not None:
                events.append({"op": "observe", "var": f"{operation.name}.{side}", "value": spell(time)})
        if operation.remaining and self._now is not None:
            remaining = self._timing.spell_length(operation.remaining)
            at = max(self._now, operation.start or 0)
            events.append({"op": "progress", "name": operation.name, "remaining": remaining, "at": spell(at)})

    def _ranking(self, orders: list[Order]) -> list[Event]:
        """Makes the due dates of less urgent orders the newest, also beside a rush order that comes later."""
        lesser = [o for o in orders if o.priority != orders[0].priority and o.deadline and o.operations]
        events = [
            {
                "op": "declare",
                "name": order.operations[-1].name,
                "window": self._window(order.operations[-1], due),
            }
            for order in lesser
            for due in (None, order.deadline)
        ]
        firsts = range(0, len(events), TASKS_PER_EVENT)
        return [{"op": "batch", "events": events[first : first + TASKS_PER_EVENT]} for first in firsts]


def _is_released_late(operation: Operation, deadline: int | None) -> bool:
    """No window can hold both times then, yet the order must get its alert."""
    return deadline is not None and (operation.release or 0) > deadline
