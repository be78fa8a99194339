"""Tasks that are linked into a chain from its end, so that each link moves all that comes after it."""

from arcwatch.protocol.imports.builder import PlanBuilder
from benchmarks.report import Event

CHAINS = ("points", "tasks", "tasks with a due date", "work on a calendar", "tasks on ten machines")


def backward_chain(kind: str, links: int) -> tuple[list[Event], list[Event]]:
    """The events that declare the steps, and those that link them."""
    plan = PlanBuilder()
    if kind == "work on a calendar":
        nights = [[start, start + 480] for start in range(960, 40 * links, 1440)]
        plan.events.append({"op": "calendar", "name": "shifts", "closed": nights})
    for number in range(links + 1):
        name = f"step{number}"
        if kind == "work on a calendar":
            plan.estimate(name, 10, calendar="shifts")
        elif kind == "tasks with a due date" and number == links:
            plan.work(name, 10, window=[0, 20 * links])
        else:
            plan.work(name, 0 if kind == "points" else 10)
        if kind == "tasks on ten machines":
            plan.uses(name, f"M{number % 10}")
    declared = len(plan.events)
    for number in range(links, 0, -1):
        plan.lag(f"step{number}", f"step{number - 1}", 10)
    return plan.events[:declared], plan.events[declared:]
