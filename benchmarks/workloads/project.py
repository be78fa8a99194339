"""A large project plan whose trades keep different hours."""

from random import Random

from benchmarks.report import Event

MONDAY = 30_054_240  # in minutes: 22 February 2027
CALENDARS = {
    "office": {"mon-fri": ["08:00-12:00", "13:00-17:00"]},
    "two shifts": {"mon-fri": ["06:00-22:00"]},
    "six days": {"mon-sat": ["07:00-17:00"]},
    "nights": {"mon-fri": ["22:00-06:00"]},
}


def project(size: int, shifts: bool, machines: int = 0) -> list[Event]:
    """Its last event is a batch of tasks, each after two of the 200 before it, and all due in ten years.

    Without `shifts` the tasks have a `duration` in place of `work`, and there are no calendars.
    """
    random, names, events = Random(0), list(CALENDARS), []
    opening: list[Event] = [{"op": "configure", "unit": "min", "timezone": "Europe/Vienna"}]
    for name, weekly in CALENDARS.items() if shifts else []:
        opening.append(
            {"op": "calendar", "name": name, "weekly": weekly, "closed": ["2027-03-29", "2027-05-06"]}
        )
    for number in range(size):
        name, work, trade = f"task {number}", random.randint(1, 16) * 30, random.randrange(40)
        length = {"work": work, "calendar": names[trade % 4]} if shifts else {"duration": work}
        events.append(
            {"op": "declare", "name": name, "kind": "task", "window": [MONDAY, MONDAY + 5_256_000], **length}
        )
        if machines:
            uses = {"type": "uses", "task": name, "resource": f"machine {trade % machines}"}
            events.append({"op": "add", "id": f"uses:{name}", **uses})
        for before in random.sample(range(max(0, number - 200), number), min(2, number)):
            link = {
                "type": "distance",
                "from": f"task {before}.end",
                "to": f"{name}.start",
                "within": [0, None],
            }
            events.append({"op": "add", "id": f"after:{number}:{before}", **link})
    return [*opening, {"op": "batch", "events": events}]
