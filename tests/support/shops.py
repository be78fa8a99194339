"""Seeded ERP exports, each with the values that a reader must find, and ways to write them down."""

import csv
import io
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from math import ceil
from random import Random

from support.workbooks import saved, workbook

MONDAY = datetime(2026, 3, 16)
CENTRES = ["SAW", "LATHE", "MILL", "Säge 2", "QC", "WELD"]
HEADERS = {
    "order": ["Order", "Work Order No.", "Auftragsnummer", "Fertigungsauftrag", "Job #", "ORDER_ID"],
    "number": ["Operation No", "Op", "Vorgang", "AG-Nr.", "Seq", "Operation"],
    "centre": ["Work Centre", "Work center", "Arbeitsplatz", "Machine", "WorkCenter"],
    "setup": ["Setup (min)", "Setup Min", "Rüstzeit [min]", "Set-up time in minutes", "Ruestzeit_Min"],
    "run": [
        "Run Min/Pc",
        "Run time per piece (min)",
        "Stückzeit (min)",
        "Cycle time [min/pc]",
        "te (Min./Stk.)",
    ],
    "quantity": ["Quantity", "Qty", "Menge", "Order Qty", "Losgröße"],
    "due": ["Due Date", "Due", "Liefertermin", "Endtermin", "Fällig am"],
}


def random_rows(seed, orders):
    """A row for each operation, as a dict with the keys of HEADERS."""
    lots, rows = Random(seed), []
    for order in range(orders):
        quantity, due = lots.randint(1, 900), MONDAY + timedelta(days=lots.randint(0, 60), hours=14)
        for number in sorted(lots.sample(range(5, 200, 5), lots.randint(1, 9))):
            times = {"setup": Decimal(lots.randint(1, 90)), "run": Decimal(lots.randint(1, 999)) / 100}
            names = {"order": f"{order + 7:06}", "number": str(number), "centre": lots.choice(CENTRES)}
            rows.append({**names, **times, "quantity": quantity, "due": due})
    return rows


def expected_plan(rows):
    """By task: its minutes of work, resource, predecessor and due date in Unix minutes."""
    plan = {}
    for before, row, after in zip([None, *rows], rows, [*rows[1:], None], strict=False):
        is_first, is_last = (other is None or other["order"] != row["order"] for other in (before, after))
        plan[f"{row['order']}/{row['number']}"] = (
            ceil(row["setup"] + row["run"] * row["quantity"]),
            row["centre"],
            None if is_first else f"{row['order']}/{before['number']}",
            int(row["due"].replace(tzinfo=UTC).timestamp()) // 60 if is_last else None,
        )
    return plan


def written(rows, keys, lots):
    """The bytes of a CSV file or workbook, with random headers, order of columns and rows, and spelling."""
    keys, rows = lots.sample(keys, len(keys)), lots.sample(rows, len(rows))
    table = [[lots.choice(HEADERS[key]) for key in keys], *([row[key] for key in keys] for row in rows)]
    table = [["Open orders"], []] * lots.randint(0, 1) + table
    if lots.random() < 0.3:
        return saved(workbook(*table))
    delimiter, mark, dates = lots.choice(
        [(",", ".", "%Y-%m-%d %H:%M"), (";", ",", "%d.%m.%Y %H:%M"), ("\t", ".", "%d-%b-%y %I:%M %p")]
    )

    def spelled(value):
        if isinstance(value, Decimal):
            return str(value).replace(".", mark)
        return value.strftime(dates) if isinstance(value, datetime) else value

    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([map(spelled, row) for row in table])
    return text.getvalue().encode(lots.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
