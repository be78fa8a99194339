"""The declared calendars, resources and downtimes, and their way into the engine."""

from typing import Any

from arcwatch.engine.api import Network, Ranges, complement, intersection
from arcwatch.protocol.errors import Rejection, nearest, quote
from arcwatch.protocol.plan.fields import as_name
from arcwatch.protocol.plan.plant.periods import instants
from arcwatch.protocol.plan.plant.weekly import LocalWeekly
from arcwatch.protocol.plan.settings import Settings


class PlantTables:
    """Each entry holds the fields of its event in one spelling. It is replaced, never changed."""

    def __init__(self) -> None:
        self.calendars: dict[str, dict[str, Any]] = {}
        self.resources: dict[str, dict[str, Any]] = {}
        self.downtimes: dict[str, dict[str, Any]] = {}
        self.downtimes_of: dict[str, dict[str, dict[str, Any]]] = {}  # by resource and id
        self.weeklies: dict[str, LocalWeekly] = {}  # as the engine has them, which caches their periods
        self.changed_calendars: dict[str, None] = {}  # since the engine was last told
        self.changed_resources: dict[str, None] = {}
        self.has_changed = False  # in the event in hand

    def calendar(self, value: object, field: str) -> str:
        name = as_name(value, field)
        if name not in self.calendars:
            hint = nearest(name, self.calendars) or "; send its `calendar` event first"
            raise Rejection("unknown_name", f"no calendar is named {quote(name)}{hint}", field)
        return name

    def holds_times(self) -> bool:
        """Whether anything here is counted in the network's unit."""
        periods = [p for one in self.calendars.values() for p in one.get("closed", []) + one.get("open", [])]
        has_setups = any("setup" in resource for resource in self.resources.values())
        return bool(self.downtimes) or has_setups or any(not isinstance(period, str) for period in periods)

    def closed(self, name: str, lo: int, hi: int, settings: Settings) -> Ranges:
        """The instants within lo..hi at which a calendar does not work."""
        if lo > hi:
            return []
        fields, weekly = self.calendars[name], self.weeklies.get(name)
        usual = [lo, hi] if weekly is None else weekly.periods(lo, hi)
        idle = complement(intersection(usual, complement(instants(fields.get("closed", []), settings))))
        return intersection(
            intersection([lo, hi], idle), complement(instants(fields.get("open", []), settings))
        )

    def install(self, network: Network, settings: Settings) -> None:
        """Once an event is accepted. The engine takes what is gone as having the defaults."""
        for name in self.changed_calendars:
            fields = self.calendars.get(name, {})
            closed, opened = (
                instants(fields.get("closed", []), settings),
                instants(fields.get("open", []), settings),
            )
            network.set_calendar(name, self._weekly(name, settings), closed, opened)
        for name in self.changed_resources:
            fields = self.resources.get(name, {})
            setups = [(row[0], row[1], row[2]) for row in fields.get("setup", [])]
            down = instants([one["during"] for one in self.downtimes_of.get(name, {}).values()], settings)
            network.set_resource(name, fields.get("capacity", 1), fields.get("calendar"), setups, down)
        if self.changed_calendars or self.changed_resources:
            self.has_changed = True
            self.forget_changes()

    def forget_changes(self) -> None:
        self.changed_calendars.clear()
        self.changed_resources.clear()

    def _weekly(self, name: str, settings: Settings) -> LocalWeekly | None:
        old, stated = self.weeklies.pop(name, None), self.calendars.get(name, {}).get("weekly")
        if stated is None:
            return None
        new = LocalWeekly(stated, settings.unit, settings.timezone)
        self.weeklies[name] = old if old is not None and old.states_the_same(new) else new
        return self.weeklies[name]

    def events(self) -> dict[str, list[dict[str, Any]]]:
        """Those that declare it all, by name, as the state and the snapshot list them."""
        return {
            "calendars": [
                {"op": "calendar", "name": name, **self.calendars[name]} for name in sorted(self.calendars)
            ],
            "resources": [
                {"op": "resource", "name": name, **self.resources[name]} for name in sorted(self.resources)
            ],
            "downtimes": [
                {"op": "downtime", "id": id, **self.downtimes[id]} for id in sorted(self.downtimes)
            ],
        }
