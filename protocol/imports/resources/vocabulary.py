"""The English and German headers of tables of resources, changeovers and holidays."""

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

RESOURCES = Vocabulary(
    {
        "resource": (*WORK_CENTRE_HEADERS, "id, code", "name, bezeichnung"),
        "count": (
            "count, machine count, number of machines, no of machines, anzahl, anzahl maschinen, "
            "maschinenanzahl",
            "capacity, kapazität, quantity, qty, units, parallel",
        ),
        "shifts": (
            "shifts, shift pattern, shift model, shift times, working hours, working time, work hours, "
            "opening hours, schichten, schicht, schichtmodell, schichtzeiten, arbeitszeit, arbeitszeiten",
            "calendar, kalender",
        ),
        "days": ("days, weekdays, working days, workdays, tage, wochentage, wochentag, arbeitstage",),
        "from": ("from, start, start time, shift start, begin, von, beginn, schichtbeginn",),
        "until": ("until, to, end, end time, shift end, bis, ende, schichtende",),
        "holidays": (_HOLIDAYS,),
        "changeover": (_CHANGEOVER,),
        "description": ("name, description, bezeichnung, beschreibung",),  # known, and of no effect
        **{day: (names,) for day, names in DAY_NAMES.items()},
    },
    required=(("resource",), ("count", "shifts", "holidays", "changeover", "from", "mon")),
    optional=("description",),
)

CHANGEOVERS = Vocabulary(
    {
        "resource": WORK_CENTRE_HEADERS,
        "from-family": ("from family, von familie", "from, von"),
        "to-family": ("to family, nach familie", "to, nach, auf, zu"),
        "changeover": (_CHANGEOVER, "time, duration, minutes, hours, min, zeit, dauer, minuten"),
    },
    required=(("resource",), ("from-family",), ("to-family",), ("changeover",)),
)

HOLIDAYS = Vocabulary(
    {
        "holidays": ("date, datum, from, von, start", _HOLIDAYS, "day, tag"),
        "until": ("until, to, end, bis, ende",),
        "resource": WORK_CENTRE_HEADERS,
    },
    required=(("holidays",),),
)
HOLIDAY_WORDS = ("holiday", "closed", "closure", "shutdown", "feiertag", "ferien", "schliess", "betriebsruhe")
