"""The English and German headers of tables of resources, calendars, changeovers and holidays."""

import re

from arcwatch.protocol.imports.routing.vocabulary import WORK_CENTRE_HEADERS
from arcwatch.protocol.imports.sheet.vocabulary import Vocabulary

DAY_NAMES = {
    "mon": "mo, mon, monday, montag",
    "tue": "tu, tue, tues, tuesday, di, dienstag",
    "wed": "we, wed, wednesday, mi, mittwoch",
    "thu": "th, thu, thur, thurs, thursday, do, donnerstag",
    "fri": "fr, fri, friday, freitag",
    "sat": "sa, sat, saturday, samstag",
    "sun": "su, sun, sunday, so, sonntag",
}
_CHANGEOVER = (
    "changeover, changeover time, setup, setup time, umrüsten, umrüstzeit, rüstzeit, rüsten, rüstwechsel, "
    "wechselzeit"
)
_HOLIDAYS = (
    "holidays, holiday, public holidays, closed, closed on, closures, closed days, days off, shutdown, "
    "feiertage, feiertag, geschlossen, schließtage, betriebsferien, betriebsruhe, freie tage"
)

_CALENDAR = "calendar#, kalender#, shift pattern#, shift model#, schichtmodell#, schichtplan#"
_WORKING_TIME = {
    "shifts": (
        "shifts, shift times, shift hours, working hours, working time, work hours, opening hours, "
        "operating hours, schichten, schicht, schichtzeiten, arbeitszeit, arbeitszeiten, betriebszeit",
        _CALENDAR,
        "shifts per day, shifts/day, number of shifts, no of shifts, schichten pro tag, schichten/tag, "
        "anzahl schichten",
        "hours per day, hours/day, hrs/day, h/day, daily hours, stunden pro tag, stunden/tag, std/tag",
    ),
    "days": (
        "days, weekdays, working days, work days, workdays, tage, wochentage, wochentag, arbeitstage",
        "days per week, days/week, working days per week, tage pro woche, tage/woche",
    ),
    "from": ("from, start, start time, shift start, begin, von, beginn, schichtbeginn, arbeitsbeginn",),
    "until": ("until, to, end, end time, shift end, bis, ende, schichtende, arbeitsende",),
    "breaks": (),
    "holidays": (_HOLIDAYS,),
    **{day: (names,) for day, names in DAY_NAMES.items()},
}
_HOURS = re.compile(
    r"(?s).{0,200}\d ?(?:[ap]\.?m\.?|h|uhr)? ?(?:[-\u2013\u2014]|to|bis) ?\d.*", re.IGNORECASE
)
_SHAPES = {"shifts": _HOURS, "breaks": _HOURS, "count": re.compile(r"\d{1,2}")}
_IF_SHAPED = {
    "shifts": re.compile("hours|times?|schedule|availability|zeit(?:en)?|verfuegbarkeit"),
    "breaks": re.compile("(?:lunch )?breaks?|lunch|(?:mittags)?pausen?(?:zeit(?:en)?)?"),
}

RESOURCES = Vocabulary(
    {
        "resource": (*WORK_CENTRE_HEADERS, "id, code", "name, bezeichnung"),
        "count": (
            "count, machine count, number of machines, no of machines, num machines, machine qty, "
            "number of resources, no of resources, number of stations, parallel machines, anzahl, "
            "anzahl maschinen, maschinenanzahl, anzahl plätze, anzahl arbeitsplätze",
            "capacity, kapazität, quantity, qty, units, parallel",
        ),
        **_WORKING_TIME,
        "changeover": (_CHANGEOVER,),
        "machine": ("machine#, maschine#",),  # one of several in a work centre
        "description": ("name, description, bezeichnung, beschreibung",),  # known, and of no effect
    },
    required=(("resource",), ("count", "shifts", "holidays", "changeover", "from", "mon")),
    optional=("description", "machine"),
    shapes=_SHAPES,
    if_shaped={**_IF_SHAPED, "count": re.compile("machines|stations|maschinen|plaetze")},
)

CALENDARS = Vocabulary(
    {"calendar": (_CALENDAR, "shift#, shift name, schicht#"), **_WORKING_TIME},
    required=(("calendar",), ("shifts", "from", "mon")),
    shapes=_SHAPES,
    if_shaped=_IF_SHAPED,
)

_FROM_FAMILY = ("from family, von familie, from/to, von/nach", "from, von")
CHANGEOVERS = Vocabulary(
    {
        "resource": WORK_CENTRE_HEADERS,
        "from-family": _FROM_FAMILY,
        "to-family": ("to family, nach familie", "to, nach, auf, zu"),
        "changeover": (_CHANGEOVER, "time, duration, minutes, hours, min, zeit, dauer, minuten"),
    },
    required=(("from-family",), ("to-family",), ("changeover",)),
)
# Its other headers are the families that are changed to.
CHANGEOVER_MATRIX = Vocabulary(
    {"resource": WORK_CENTRE_HEADERS, "from-family": (*_FROM_FAMILY, f"family, familie, {_CHANGEOVER}")},
    required=(("from-family",),),
)

HOLIDAYS = Vocabulary(
    {
        "holidays": ("date, datum, from, von, start", _HOLIDAYS, "day, tag"),
        "until": ("until, to, end, bis, ende",),
        "resource": WORK_CENTRE_HEADERS,
        "description": (f"name, description, reason, bezeichnung, beschreibung, grund, {_HOLIDAYS}",),
    },
    required=(("holidays",),),
    optional=("description",),
)
HOLIDAY_WORDS = ("holiday", "closed", "closure", "shutdown", "feiertag", "ferien", "schliess", "betriebsruhe")
CHANGEOVER_WORDS = ("changeover", "setup", "famil", "ruest")
