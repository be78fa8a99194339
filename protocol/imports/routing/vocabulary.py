"""The English and German headers of routings and of lists of orders, and what makes a table a routing."""

import re

from arcwatch.protocol.imports.sheet.columns import Layout
from arcwatch.protocol.imports.sheet.headers import Header, read_header
from arcwatch.protocol.imports.sheet.spellings import YES_OR_NO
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
    "work center#, work centre#, wc#, work ctr#, work cntr#, wrk ctr, wk ctr, arbeitsplatz#, arbpl, "
    "arb platz, apl#",
    "resource#, ressource#, machine group#, maschinengruppe#, resource group#, resource grp#, "
    "work center group#, work centre group#, arbeitsplatzgruppe#, arbeitsplatzgruppen##, belegungseinheit#",
    "machine#, maschine#, maschinen##, workstation#, station#, equipment#, anlage#",
    "work center name, work centre name, resource name, machine name",
    "work cell#, cell#, cost center#, cost centre#, kostenstelle#",
)
_OPERATION_NUMBER = re.compile(r"(?:[A-Za-z]{1,3}[-. ]?)?\d+(?:[.,-]\d+)?[A-Za-z]?")
_LEFT_HEADERS = (
    "open quantity, open qty, quantity open, qty open, remaining quantity, remaining qty, "
    "quantity remaining, qty remaining, qty left, pieces left, restmenge, offene menge"
)
_ORDER_STATUS_HEADERS = "order status, job status, wo status, work order status, auftragsstatus, fa status"
_REPORTS = frozenset(("done", "left", "actual-start", "actual-end"))
_QUALIFIERS = {
    word: ruled_out
    for words, ruled_out in (
        ("operation oper opr op routing vorgangs vorgang vrg ag arbeitsgang arbeitsplan", frozenset[str]()),
        ("durchf durchfuehrung", frozenset[str]()),
        ("planned plan estimated est expected standard std target required make input", _REPORTS),
        ("soll geplante geplanter vorgabe", _REPORTS),
        ("order job wo prod production customer cust", _REPORTS | {"description", "operation"}),
        ("auftrags fertigungs kunden", _REPORTS | {"description", "operation"}),
    )
    for word in words.split()
}
_FLAGS = {
    "finished": re.compile(
        r"(?:(?:is|op|opr|operation) ?)?(?:done|completed?|finished|closed)"
        r"|erledigt|fertig(?: ?gemeldet)?|abgeschlossen|beendet|(?:end)?rueckgemeldet"
    ),
    "cancelled": re.compile(r"(?:is ?)?(?:cancell?ed|deleted)|storniert|storno|geloescht|loeschkennzeichen"),
}

_OF_AN_ORDER = {
    "line": (),  # only by --column: a line may as well be where the work is done
    **dict.fromkeys(_FLAGS, ()),
    "part": ("part#, item#, article#, artikel#, teil#, teile##, sach##, matnr, sku", "material#, product#"),
    "quantity": (
        "quantity, qty, operation quantity, op qty, menge, vorgangsmenge, stückzahl",
        "order quantity, order qty, planned quantity, planned qty, target quantity, target qty, "
        "total quantity, total qty, qty ordered, quantity ordered, run qty, run quantity, lot size, "
        "batch size, prod qty, job qty, required qty, auftragsmenge, sollmenge, gesamtmenge, losgröße, mgvrg",
        "pieces, pcs, stück, stk, anzahl, units",
        _LEFT_HEADERS,
    ),
    "family": (
        "family, setup family, setup group, setup class, changeover group, familie, rüstfamilie, rüstgruppe",
        "product family, part family, material family, item family, produktfamilie, teilefamilie, "
        "artikelfamilie, materialfamilie",
    ),
    "deadline": (
        "deadline",
        DEADLINE_HEADERS,
        "order due date, order due, fälligkeit, fälligkeitsdatum, fällig am, endtermin, "
        "fertigstellungstermin, spätestes ende, eckende, eckendtermin, basic finish date, basic finish, "
        "basic fin date, gltrp",
        "delivery date, promised date, promise date, required date, req date, need date, need by, "
        "need by date, ship date, ship by, liefertermin, lieferdatum, bedarfstermin, solltermin, "
        "kundentermin, wunschtermin",
        "latest finish date, latest end date, target date, target finish, target end, spät ende, "
        "sollende, sollendtermin, zieltermin, fertigstellung",
    ),
    "release": (
        "release",
        RELEASE_HEADERS,
        "released, released on, earliest start date, material available, material date, freigabe, "
        "freigabedatum, freigabetermin, frühester beginn, frühester starttermin, früh start, verfügbar ab",
    ),
    "priority": ("priority, prio, priorität, order priority, dringlichkeit",),
    "status": (
        "operation status, op status, vorgangsstatus",
        "status, state, system status, systemstatus, zustand",
    ),
    "order-status": (_ORDER_STATUS_HEADERS,),
}

ORDERS = Vocabulary(
    {"order": ORDER_HEADERS, **_OF_AN_ORDER},
    required=(("order",), ("deadline", "quantity", "release", "priority", "part")),
    optional=("part",),
    shapes=dict.fromkeys(_FLAGS, YES_OR_NO),
    qualifiers=_QUALIFIERS,
    if_shaped=_FLAGS,
)

ROUTING = Vocabulary(
    {
        "order": ORDER_HEADERS,
        "operation": (
            "operation##, op##, oper##, opr##, op seq#, opr seq#, oper seq#, operation seq#, "
            "operation sequence#, vorgang##, arbeitsgang##, ag##, vornr, afo#, avo#, arbeitsfolge#",
            "operation, op, oper, opr, vorgang, vrg, arbeitsgang, ag, operation/activity, oper/act",
            "step#, routing step#, sequence#, seq#, activity#, schritt#, arbeitsschritt#, folge#",
            "pos#, position#",
        ),
        "resource": WORK_CENTRE_HEADERS,
        "description": (
            "operation description, op description, op desc, operation name, operation text, op name, "
            "operation short text, vorgangstext, vorgangsbezeichnung, kurztext vorgang, "
            "arbeitsgangbezeichnung, ltxa1",
            "description, desc, short text, bezeichnung, beschreibung, kurztext, tätigkeit",
            "operation, vorgang, arbeitsgang, activity, step, task, task name, process, text, name",
        ),
        "setup": (
            "setup, setup time, rüsten, rüstzeit, rüst, tr, rüstzeit tr",
            "changeover, changeover time, est set, einrichten, einrichtzeit",
        ),
        "run": (
            "cycle, cycle time, unit time, piece time, unit run time, stückzeit, te, stückzeit te, "
            "einzelzeit, taktzeit, zykluszeit",
            "run, run time",
        ),
        "duration": (
            "duration, dauer",
            f"{DURATION_HEADERS}, machine time, machining time, bearbeitungszeit, bearbeitung, "
            "maschinenzeit, laufzeit, fertigungszeit, total run, total run time, "
            "est run hours, est prod hours",
            f"{WORK_HEADERS}, planned time, vorgabezeit, sollzeit",
            "time, zeit, minutes, hours, seconds, minuten, stunden, min, h, s, sec, std",
        ),
        "work": ("total time, total work, total hours, total minutes, gesamtzeit, auftragszeit",),
        "base-quantity": ("base quantity, base qty, basismenge, bmsch",),
        "done": (
            "pieces done, pcs done, qty done, quantity done, done qty, done quantity, qty complete, "
            "qty completed, quantity completed, completed qty, completed quantity, pieces completed, "
            "finished qty, finished quantity, good qty, good quantity, good pieces, confirmed qty, "
            "confirmed quantity, confirmed yield, yield, qty produced, produced, actual qty, "
            "actual quantity, gutmenge, istmenge, gutstück, ist stück, fertigmenge, gemeldete menge, "
            "rückgemeldete menge, rückmeldemenge, menge fertig, stück fertig, menge ist, rückgem gutmenge, "
            "rückgem menge, qty good, quantity good, qty finished, quantity produced, parts done, lmnga",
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
        "left": (_LEFT_HEADERS,),
    },
    required=(("order", "part"), ("run", "duration", "work")),
    optional=("description", "part"),
    shapes={
        "operation": _OPERATION_NUMBER,
        "done": re.compile(r"[\d.,' ]+\D{0,8}"),
        **dict.fromkeys(_FLAGS, YES_OR_NO),
    },
    qualifiers=_QUALIFIERS,
    if_shaped=_FLAGS,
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
    if layout.has("run"):
        run = read_header(layout.title("run"))
        is_for_each = layout.has("operation", "setup") or not may_be_for_all(run)
        if run.pieces or (layout.has("quantity") and is_for_each):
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


def may_be_for_all(run: Header) -> bool:
    """`Run time` is for one piece in some systems, and for the whole lot in others."""
    return not run.pieces and "run" in run.key and "unitrun" not in run.key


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
