"""The words in which an ERP says how far an operation is, and how urgent its order is."""

import re
from collections.abc import Mapping
from fractions import Fraction

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.problems import CellError
from arcwatch.protocol.imports.sheet.headers import folded

OPEN, STARTED, FINISHED, CANCELLED = STATUSES = ("open", "started", "finished", "cancelled")

# "Confirmed" is missing on purpose: some systems say so before the work, and others after it.
_WORDS = {
    OPEN: "open, new, created, planned, firm, firm planned, scheduled, released, ready, waiting, queued, "
    "in queue, pending, not started, to do, on hold, hold, blocked, offen, neu, angelegt, eröffnet, geplant, "
    "eingeplant, freigegeben, bereit, wartend, wartet, nicht begonnen, gesperrt, crtd, rel, erof, frei",
    STARTED: "started, running, active, in progress, in process, in work, in production, wip, setup, paused, "
    "interrupted, partial, partially confirmed, partially completed, begonnen, gestartet, angefangen, läuft, "
    "laufend, aktiv, in arbeit, in bearbeitung, in fertigung, rüsten, unterbrochen, teilrückgemeldet, "
    "teilfertig, angearbeitet, part confirmed, partly completed, pcnf, trüc",
    FINISHED: "finished, done, complete, completed, closed, ended, delivered, shipped, finally confirmed, "
    "technically completed, abgeschlossen technisch, fertiggestellt, "
    "fertig, fertiggemeldet, erledigt, beendet, abgeschlossen, geliefert, "
    "rückgemeldet, endrückgemeldet, technisch abgeschlossen, cnf, teco, clsd, dlv, rück, tabg, abgs, glft",
    CANCELLED: "cancelled, canceled, cancel, deleted, void, voided, aborted, skipped, storniert, storno, "
    "gelöscht, abgebrochen, entfällt, dlfl, dlt, lövm, lökz, lösc",
}
_URGENCY = (
    "urgent, rush, critical, highest, very high, hot, eilig, eilt, eil, dringend, sehr hoch",
    "high, hoch",
    "normal, medium, standard, mittel",
    "low, niedrig, gering",
    "lowest, very low, sehr niedrig",
)
NORMAL_URGENCY = Fraction(3)


def word_key(text: str) -> str:
    return re.sub(r"[\W_]+", "", folded(text)) or text


_STATUS = {word_key(word): status for status, words in _WORDS.items() for word in words.split(", ")}
_RANK = {word_key(word): rank for rank, words in enumerate(_URGENCY, 1) for word in words.split(", ")}


def read_status(cell: str, given: Mapping[str, str]) -> str | None:
    """None if it is unknown. Of SAP's list of codes, such as `REL PRT CNF`, the furthest counts."""
    key = word_key(cell)
    if status := given.get(key) or _STATUS.get(key) or _STATUS.get(key.lstrip("0123456789")):
        return status
    codes = cell.split()
    if not all(code.isupper() and len(code) in (3, 4) and code != "NOT" for code in codes):
        return None
    known = (given.get(key) or _STATUS.get(key) for key in map(word_key, codes))
    return max(filter(None, known), key=STATUSES.index, default=None)


def read_priority(cell: str, urgent: str) -> Fraction:
    """The lower, the more urgent. `urgent` says whether low or high numbers are. Raises CellError."""
    if number := re.match(r"[Pp]?(-?\d{1,9}(?:[.,]\d{1,9})?)(?![\d.,])", cell):
        return Fraction(number[1].replace(",", ".")) * (1 if urgent == "low" else -1)
    if re.fullmatch("[A-Fa-f]", cell):
        return Fraction(int(cell, 16) - 9)
    if word_key(cell) not in _RANK:
        raise CellError(
            f"{quote(cell)} is no priority, such as 1, A or high; to leave them out, give --column priority="
        )
    return Fraction(_RANK[word_key(cell)])
