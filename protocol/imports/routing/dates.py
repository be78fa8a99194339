"""Dates that lie far from the time of the export: slips of the pen, and placeholders such as 2099."""

from statistics import median_low

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.routing.orders import Order
from arcwatch.protocol.imports.sheet.durations import DAY_MS
from arcwatch.protocol.imports.sheet.rows import Sheet

_FAR_MS = 3652 * DAY_MS  # so that no two dates are the 20 years apart for which a network rejects a report
_FAR = "is over 10 years from the time of the export"


def check_dates(orders: list[Order], sheet: Sheet, now: int | None) -> None:
    """Refuses such an actual time, and drops such a due date or release."""
    operations = [operation for order in orders for operation in order.operations]
    reports = [time for each in operations for time in (each.start, each.end) if time]
    if not (now or reports):
        return
    present = now or median_low(reports)

    def is_far(time: int | None) -> bool:
        return time is not None and abs(time - present) > _FAR_MS

    for order in (order for order in orders if order.operations and is_far(order.deadline)):
        order.deadline = None
        row = order.operations[-1].step.terms.row
        sheet.doubt(row, f"the due date of {quote(order.name)} {_FAR}, and is left out")
    for operation in operations:
        row = operation.step.terms.row
        if is_far(operation.release):
            operation.release = None
            sheet.doubt(row, f"the release of {quote(operation.name)} {_FAR}, and is left out")
        for column, time in (("actual-start", operation.start), ("actual-end", operation.end)):
            if is_far(time):
                sheet.refuse(row, column, _FAR)
            elif now and time and time > now:
                sheet.doubt(row, "an actual time is later than the time of the export")
