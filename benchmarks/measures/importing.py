"""How the time of `arcwatch import` grows with an ERP's export."""

import csv
import resource
import subprocess
import tempfile
from datetime import datetime, timedelta
from pathlib import Path
from random import Random
from statistics import mean

from openpyxl import Workbook

from benchmarks.report import Options, Report, Table, at_most, require
from benchmarks.running import COMMAND

_HEADER = "Order,Operation,Work centre,Setup (min),Run (min/pc),Quantity,Due,Actual start,Actual end"
_MONDAY = datetime(2026, 1, 5)
_OPERATIONS = 5  # in an order


def measure(options: Options) -> Report:
    small, runs = options.size(5000, 200), options.size(3, 1)
    table, targets = Table(["file", "rows", "mean s", "worst s"]), []
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("csv", "xlsx"):
            means = []
            for count in (small, 10 * small):
                path = Path(folder, f"export.{kind}")
                _write(path, _rows(count))
                times = [_seconds(path, count) for _ in range(runs)]
                table.add(kind, count, mean(times), max(times))
                means.append(mean(times))
            targets.append(at_most(f"Times the cost, for ten times the {kind} rows", means[1] / means[0], 12))
    return Report([table], targets)


def _rows(count: int) -> list[list[object]]:
    random, rows = Random(0), [list[object](_HEADER.split(","))]
    for order in range(count // _OPERATIONS):
        pieces, start = random.randint(1, 500), _MONDAY + timedelta(minutes=random.randrange(80_000))
        for step in range(_OPERATIONS):
            times = [random.randint(5, 60), random.randint(1, 999) / 100, pieces, start + timedelta(days=9)]
            actual = [] if step else [start, start + timedelta(hours=1)]
            rows.append([f"WO-{order}", 10 * step + 10, f"WC{random.randrange(50)}", *times, *actual])
    return rows


def _write(path: Path, rows: list[list[object]]) -> None:
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        return
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(path)


def _seconds(path: Path, count: int) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    events = subprocess.check_output([COMMAND, "import", path, "--timezone", "UTC"])
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    require(events.count(b'"op":"declare"') == count, "a row became no task")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
