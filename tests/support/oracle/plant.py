"""The settings, calendars, resources and downtimes that valid events leave behind."""

import json
from functools import lru_cache

from support.oracle.hours import PER_MINUTE, Calendar, Hours

_TABLES = {"calendar": "calendars", "resource": "resources", "downtime": "downtimes"}
OPS = ("configure", *_TABLES)


@lru_cache(maxsize=500)
def _hours(text):
    calendars, zone, unit = json.loads(text)
    return Hours([Calendar(fields, zone, unit) for fields in calendars])


def _merged(old, event):
    fields = old | {key: value for key, value in event.items() if key not in ("op", "name", "id")}
    return {key: value for key, value in fields.items() if value is not None}


class Plant:
    """Its tables are replaced, never changed, so a shallow copy is a true one."""

    def __init__(self, settings=None):
        self.settings = settings or {}
        self.calendars, self.resources, self.downtimes = {}, {}, {}

    def __repr__(self):
        return repr(vars(self))

    def apply(self, event):
        if event["op"] == "configure":
            self.settings = _merged(self.settings, event)
            return
        table, key = getattr(self, _TABLES[event["op"]]), event.get("name", event.get("id"))
        table = table | {key: _merged(table.get(key, {}), event)}
        if event["op"] == "downtime" and event["during"] is None:
            del table[key]
        setattr(self, _TABLES[event["op"]], table)

    def events(self):
        """Those that state it anew."""
        kept = {key: value for key, value in self.settings.items() if key in ("unit", "timezone")}
        return [{"op": "configure", **kept}] * bool(kept) + [
            {"op": op, "id" if op == "downtime" else "name": key, **fields}
            for op, table in _TABLES.items()
            for key, fields in getattr(self, table).items()
        ]

    def span(self, value):
        """A number of units, from one or from text such as `8h` or `20min`."""
        if not isinstance(value, str):
            return value
        minutes = int(value[:-1]) * 60 if value.endswith("h") else int(value.removesuffix("min"))
        return minutes * PER_MINUTE[self.settings.get("unit", "ms")]

    def capacity(self, resource):
        return self.resources.get(resource, {}).get("capacity", 1)

    def setup(self, resource, earlier, later):
        """The time between two families, of which either may be None."""
        rows = self.resources.get(resource, {}).get("setup", []) if earlier and later else []
        wild = ("*",) if earlier != later else ()
        times = (time for one, other, time in rows if one in (earlier, *wild) and other in (later, *wild))
        return self.span(next(times, 0))

    def longest_setup(self, resource):
        return max(
            (self.span(row[2]) for row in self.resources.get(resource, {}).get("setup", [])), default=0
        )

    def hours(self, resources, calendar=None):
        """What these resources and that calendar have in common."""
        names = {calendar, *(self.resources.get(resource, {}).get("calendar") for resource in resources)}
        down = [one["during"] for one in self.downtimes.values() if one["resource"] in resources]
        calendars = [self.calendars[name] for name in sorted(names - {None})] + [{"closed": down}]
        return _hours(json.dumps([calendars, self.settings.get("timezone"), self.settings.get("unit", "ms")]))
