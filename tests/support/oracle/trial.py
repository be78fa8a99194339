"""Judges a stream, and on failure shrinks it to the few events that still break the same promise."""

import json
from time import process_time

import pytest

from arcwatch.protocol.errors import Rejection
from support.oracle.answers import Broken
from support.oracle.book import Book
from support.oracle.judge import Judge
from support.oracle.meaning import Meaning

_SECONDS_TO_SHRINK = 30
_PLANT_FIELDS = ("calendar", "closed", "open", "setup", "demand", "family", "group", "updates")


def failure(events):
    """The first exception, with the events up to it; or None."""
    judge = Judge()
    for i, event in enumerate(events):
        try:
            judge.step(event)
        except Exception as error:
            return error, events[: i + 1]
    return None


def signature(error):
    if isinstance(error, Broken):
        return error.args[0]
    return error.message if isinstance(error, Rejection) else f"{type(error).__name__}: {error}"


def _simpler(event):
    """Lists of events to put in its place."""
    yield []
    members = event.get("events", [])
    if event["op"] == "batch" and not event.get("_rejected"):
        yield members
    for i, member in enumerate(members):
        for simpler in _simpler(member):
            yield [event | {"events": members[:i] + simpler + members[i + 1 :]}]
    for key in ("when", "priority", "tracked", "optional", "window", "duration", "minimize", *_PLANT_FIELDS):
        if key in event:
            yield [{other: value for other, value in event.items() if other != key}]


def shrink(error, events):
    progress, deadline = True, process_time() + _SECONDS_TO_SHRINK
    for size in (8, 3, 1):  # whole events first, since each try runs the whole stream
        for i in reversed(range(0, len(events) - 1, size)):
            found = process_time() < deadline and failure(events[:i] + events[i:-1][size:] + events[-1:])
            if found and signature(found[0]) == signature(error):
                error, events = found
    while progress:
        progress = False
        for i in reversed(range(len(events))):
            for simpler in _simpler(events[i]) if i < len(events) and process_time() < deadline else []:
                found = failure(events[:i] + simpler + events[i + 1 :])
                if found and signature(found[0]) == signature(error):
                    (error, events), progress = found, True
                    break
    return error, events


def hold_to_the_oracle(events, title):
    if found := failure(events):
        error, events = shrink(*found)
        lines = "\n".join(json.dumps(event) for event in events)
        raise pytest.fail.Exception(f"{title}: {error!r}\nThe stream, shrunk:\n{lines}") from error


def meaning_of(events):
    book = Book()
    for event in events:
        book.apply(event)
    return Meaning(book)


def violations(events, values):
    """What these values break, of all that the events leave live."""
    meaning = meaning_of(events)
    return meaning.broken(meaning.live, values)
