"""The profiles of seeded random streams."""

from random import Random

from support.oracle.plant_writer import PlantProfile, PlantWriter
from support.oracle.writer import Profile, Writer

_MIXED = {"optional": 0.3, "conditions": 0.25, "execution": 0.15}
_LARGE = {"variables": 45, "events": 110, "horizon": 60}
_PARTS = {"variables": 81, "events": 60, "horizon": 60, "parts": 3}
PROFILES = {
    "simple": Profile("point task", "distance distance domain", several_ranges=0, execution=0.15),
    "finite": Profile("numbers numbers words stepped", "distance domain compare compare table table"),
    "intervals": Profile("task stepped stepped", "allen allen allen distance domain"),
    "disjunctive": Profile("point point task", "distance distance distance domain", 5, several_ranges=0.7),
    "execution": Profile("point task task task stepped", "distance domain uses uses", execution=0.35),
    "conditional": Profile("numbers words stepped stepped composite", optional=0.5, conditions=0.4),
    "composites": Profile(
        "task stepped composite composite", "distance compare allen uses domain", 7, **_MIXED
    ),
    "mixed": Profile(**_MIXED),
    "extreme": Profile(variables=5, extreme=0.3, **_MIXED),
    "wide": Profile("stepped stepped numbers point composite", variables=4, events=25, horizon=900, **_MIXED),
    "starved": Profile(budgets=(0, 0, 1, 3, 10, 20_000), **_MIXED),
    "large-finite": Profile("numbers numbers stepped", "compare compare table distance", **_LARGE),
    "large-shop": Profile("task", "distance uses uses", several_ranges=0.2, execution=0.1, **_LARGE),
    "large-mixed": Profile(**_LARGE, **_MIXED),
    "large-parts": Profile("task task numbers", "distance compare uses uses", **_PARTS, execution=0.1),
}
_SMALL = {"variables": 7, "events": 30, "execution": 0.3}
_PLANT = {"calendars": 0.7, "pools": 0.35, "setups": 0.6, "work": 0.7}
PLANT_PROFILES = {
    "calendars": PlantProfile(**_SMALL, calendars=1, work=0.7),
    "projects": PlantProfile(**_SMALL, calendars=1, work=1, machines=0),
    "weekly": PlantProfile(**_SMALL, calendars=1, work=0.8, machines=0.5, weekly=True),
    "pools": PlantProfile(
        variables=8, events=30, horizon=8, execution=0.15, pools=0.9, work=0.2, flexible=0.1
    ),
    "setups": PlantProfile(**_SMALL, setups=0.9, work=0.3, flexible=0.15),
    "presumed": PlantProfile(variables=9, events=30, execution=0.6, work=0.9, flexible=0.4),
    "orders": PlantProfile(variables=7, events=50, execution=0.8, work=0.8, flexible=0.2, orders=True),
    "hints": PlantProfile(**_SMALL, **_PLANT, flexible=0.15, hints=0.25, budgets=(0, 0, 3)),
    "plant": PlantProfile(**_SMALL, **_PLANT, flexible=0.2, hints=0.03, orders=True),
    "wild-plant": PlantProfile(variables=8, events=30, **_PLANT, **_MIXED, flexible=0.2, wild=0.3),
    "large-plant": PlantProfile(**_PARTS, **_PLANT, execution=0.4, flexible=0.05, orders=True),
}


def stream(name, seed):
    profile = (PROFILES | PLANT_PROFILES)[name]
    writer = PlantWriter if isinstance(profile, PlantProfile) else Writer
    return writer(profile, Random(f"{name} {seed}")).write()
