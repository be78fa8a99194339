"""The English and German headers of routings and of lists of orders, and what makes a table a routing."""

import re

from arcwatch.protocol.imports.sheet.columns import Layout
from arcwatch.protocol.imports.sheet.headers import read_header
from arcwatch.protocol.imports.sheet.vocabulary import (
    AFTER_HEADERS,
    DEADLINE_HEADERS,
    DURATION_HEADERS,
    ORDER_HEADERS,
    PLAN,
    RELEASE_HEADERS,
    WORK_HEADERS,
    Vocabulary,
)

WORK_CENTRE_HEADERS = (
    "work center#, work centre#, wc#, work ctr#, wrk ctr, wk ctr, arbeitsplatz#, arbpl, arb platz",
    "resource#, ressource#, machine group#, maschinengruppe#, resource group#",
    "machine#, maschine#, maschinen##, workstation#, station#, equipment#, anlage#",
    "work center name, work centre name, resource name, machine name",
)
_OPERATION_NUMBER = re.compile(r"(?:[A-Za-z]{1,3}[-. ]?)?\d+(?:[.,-]\d+)?[A-Za-z]?")

_OF_AN_ORDER = {
    "part": ("part#, material#, item#, article#, product#, artikel#, teil#, teile##, sach##, matnr, sku",),
    "quantity": (
        "quantity, qty, operation quantity, op qty, menge, vorgangsmenge, stückzahl",
        "order quantity, order qty, planned quantity, planned qty, target quantity, target qty, "
        "total quantity, qty ordered, quantity ordered, qty required, required qty, required quantity, "
        "prod qty, job qty, lot size, batch size, auftragsmenge, sollmenge, planmenge, gesamtmenge, losgröße",
        "pieces, pcs, stück, stk, anzahl",
    ),
    "family": (
        "family, setup family, setup group, setup class, changeover group, familie, rüstfamilie, rüstgruppe",
        "product family, part family, material family, produktfamilie, teilefamilie",
    ),
    "deadline": (
        "deadline",
        DEADLINE_HEADERS,
        "order due date, order due, fälligkeit, fälligkeitsdatum, fällig am, endtermin, "
        "fertigstellungstermin, spätestes ende, eckende, eckendtermin, basic finish date, basic finish, "
        "basic fin date",
        "delivery date, promised date, promise date, required date, req date, need date, need by, "
        "need by date, ship date, ship by, liefertermin, lieferdatum, bedarfstermin, solltermin, "
        "kundentermin",
    ),
    "release": (
        "release",
        RELEASE_HEADERS,
        "released, released on, earliest start date, material available, material date, freigabe, "
        "freigabedatum, freigabetermin, frühester beginn, verfügbar ab",
    ),
    "priority": ("priority, prio, priorität, order priority, dringlichkeit",),
    "status": (
        "operation status, op status, vorgangsstatus",
        "status, state, system status, systemstatus, zustand",
        "order status, job status, auftragsstatus",
    ),
}

ORDERS = Vocabulary(
    {"order": ORDER_HEADERS, **_OF_AN_ORDER},
    required=(("order",), ("deadline", "quantity", "release", "priority", "part")),
)

ROUTING = Vocabulary(
    {
        "order": ORDER_HEADERS,
        "operation": (
            "operation##, op##, oper##, opr##, op seq#, operation seq#, operation sequence#, vorgang##, "
            "arbeitsgang##, ag##, vornr, afo#, avo#, arbeitsfolge#",
            "operation, op, oper, opr, vorgang, vrg, arbeitsgang, ag, operation/activity",
            "step#, routing step#, sequence#, seq#, activity#, schritt#, arbeitsschritt#, folge#",
            "pos#, position#",
        ),
        "resource": WORK_CENTRE_HEADERS,
        "description": (
            "operation description, op description, op desc, operation name, operation text, op name, "
            "operation short text, vorgangstext, vorgangsbezeichnung, kurztext vorgang, "
            "arbeitsgangbezeichnung",
            "description, desc, short text, bezeichnung, beschreibung, kurztext",
            "operation, vorgang, arbeitsgang, activity, step, task, task name, process, text, name",
        ),
        "setup": (
            "setup, setup time, planned setup, std setup, standard setup, rüsten, rüstzeit, rüst, tr, "
            "rüstzeit tr, sollrüstzeit",
        ),
        "run": (
            "run, run time, cycle, cycle time, unit time, piece time, planned run, std run, unit run time, "
            "stückzeit, te, stückzeit te, einzelzeit, taktzeit, zykluszeit",
        ),
        "duration": (
            "duration, dauer",
            f"{DURATION_HEADERS}, machine time, machining time, bearbeitungszeit, bearbeitung, "
            "maschinenzeit, laufzeit, total run time",
            "time, zeit, minutes, hours, seconds, minuten, stunden, min, h, s, sec, std",
        ),
        "work": (
            f"{WORK_HEADERS}, total time, planned time, gesamtzeit, vorgabezeit, sollzeit, auftragszeit",
        ),
        "base-quantity": ("base quantity, base qty, basismenge",),
        "done": (
            "pieces done, pcs done, qty done, quantity done, done qty, done quantity, qty complete, "
            "qty completed, quantity completed, completed qty, completed quantity, pieces completed, "
            "finished qty, finished quantity, good qty, good quantity, good pieces, confirmed qty, "
            "confirmed quantity, confirmed yield, yield, qty produced, produced, actual qty, "
            "actual quantity, gutmenge, istmenge, gutstück, ist stück, fertigmenge, gemeldete menge, "
            "rückgemeldete menge, rückmeldemenge, menge fertig, stück fertig",
            "done, completed",
        ),
        "actual-start": (
            "actual start, actual start date, act start, act start date, start actual, started, started at, "
            "started on, iststart, iststartdatum, iststarttermin, istbeginn, start ist, beginn ist, "
            "begonnen am",
            "actual start time, iststartzeit",
        ),
        "actual-end": (
            "actual end, actual end date, actual finish, actual finish date, act end, act finish, "
            "end actual, act finish date, finished, finished at, finished on, ended, completed at, "
            "completed on, istende, istenddatum, istendtermin, ende ist, beendet am",
            "actual end time, actual finish time, istendzeit",
        ),
        "after": ("after", AFTER_HEADERS),
        **_OF_AN_ORDER,
    },
    required=(("order", "part"), ("run", "duration", "work")),
    optional=("description", "part"),
    shapes={"operation": _OPERATION_NUMBER, "done": re.compile(r"[\d.,' ]+\D{0,8}")},
)


def is_routing(layout: Layout, plain: Layout, has_orders: bool) -> bool:
    """`plain` is the same table as a plain plan, which it stays if nothing is lost that way."""
    if not layout.is_complete() or "task" in plain.mapped:
        return False
    if not plain.is_complete() or layout.mapped - PLAN.synonyms.keys():
        return True
    if has_orders and layout.has("operation"):
        return True
    if not layout.has("order"):
        return False
    if layout.has("run") and (layout.has("quantity") or read_header(layout.title("run")).pieces):
        return True
    if layout.has("setup") and layout.has("operation"):
        return True
    if not is_numbered(layout):
        return False
    is_explicit = ROUTING.tiers(read_header(layout.title("operation"))).get("operation", 0) <= 1
    if is_explicit and plain.candidates["task"] == layout.candidates["order"]:
        return True
    is_linked = plain.has("after") or plain.candidates.get("id") == layout.candidates["operation"]
    return _repeats(plain, "task") or (_repeats(layout, "order") and not is_linked)


def is_numbered(layout: Layout) -> bool:
    if not layout.has("operation"):
        return False
    cells = layout.table.sample(layout.header, layout.candidates["operation"][0])
    return 2 * sum(bool(_OPERATION_NUMBER.fullmatch(cell)) for cell in cells) > len(cells)


def _repeats(layout: Layout, name: str) -> bool:
    """An empty cell stands for the one above it."""
    column = layout.candidates[name][0]
    cells = [row.get(column) for number, row in layout.table.rows.items() if number > layout.header]
    filled = [cell for cell in cells if cell and cell != layout.headers[column]]
    return len(set(filled)) < len(cells if name == "order" else filled)
