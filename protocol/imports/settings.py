"""The settings and the clock that an imported sheet gives its network."""

from collections.abc import Mapping

from arcwatch.protocol.imports.builder import Event
from arcwatch.protocol.imports.problems import PlanFileError
from arcwatch.protocol.imports.resources.plant import Plant
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.timing import Timing

SHOP_SETTINGS = {"updates": "brief", "forecast_every": "5min", "retire_after": "1d", "tick_every": "1min"}


def configure(defaults: Mapping[str, str | None], options: Options) -> list[Event]:
    """Flags overrule the defaults, and may switch a setting off with null."""
    own = {"unit": defaults.get("unit"), "timezone": options.timezone} | dict(defaults)
    settings = {name: value for name, value in own.items() if value} | dict(options.settings)
    return [{"op": "configure", **settings}] if settings else []


def refuse_what_needs_dates(options: Options, plant: Plant) -> None:
    """For a plan whose times count from zero."""
    if options.wall_clock:
        raise PlanFileError("--wall-clock: the plan has no dates; give --start DATE")
    if plant.has_calendars():
        raise PlanFileError("the plan has shifts or holidays, but no dates; give --start DATE")


def clock_events(timing: Timing, options: Options) -> list[Event]:
    """Sets the clock to the time that --now gives."""
    now = timing.flag_time("--now", options.now)
    if now is None:
        return []
    return [{"op": "tick", "now": timing.spell_instant(now)}]
