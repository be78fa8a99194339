"""Random streams of a small plant: calendars, pools, setups, work, orders and what is reported of them."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from support.driver import batch, composite, configure, distance, observe, relax, task, tick, uses
from support.oracle.book import owner
from support.oracle.meaning import Meaning
from support.oracle.solver import TooHard
from support.oracle.writer import Profile, Writer

_FAMILIES = ["steel", "brass", "alloy"]
_DAYS = ["mon-fri", "sat,sun", "sat", "sun", "fri-sun", "mon", "mon-sun"]
# None begins or ends within an hour that a clock change skips or repeats.
_SHIFTS = [
    "06:00-14:00",
    "22:00-06:00",
    "00:00-04:00",
    "14:00-24:00",
    "00:00-24:00",
    "00:30-03:15",
    "18:00-00:45",
]
_CLOCK_CHANGES = [
    ("Europe/Berlin", "2027-03-28"),
    ("Europe/Berlin", "2027-10-31"),
    ("America/New_York", "2027-03-14"),
    ("America/New_York", "2027-11-07"),
    ("Australia/Lord_Howe", "2027-04-04"),
    ("Australia/Lord_Howe", "2027-10-03"),
]


@dataclass(frozen=True)
class PlantProfile(Profile):
    calendars: float = 0.0
    pools: float = 0.0
    setups: float = 0.0
    work: float = 0.0
    machines: float = 0.9  # that a task uses one
    flexible: float = 0.0
    wild: float = 0.0  # that a declaration or constraint is of any kind
    hints: float = 0.0
    weekly: bool = False
    orders: bool = False


class PlantWriter(Writer):
    """Times lie around the clock. With `weekly`, it starts on the eve of a clock change."""

    def __init__(self, profile, random):
        super().__init__(profile, random)
        self.origin, self.grain, self.count, self.in_batch = 0, 1, 0, False

    def opening(self):
        p, settings = self.profile, {"updates": self.pick(["brief", "full"])}
        if p.weekly:
            zone, day = self.pick(_CLOCK_CHANGES)
            self.eve = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone)) - timedelta(1)
            unit = self.pick(["min", "min", "s"])
            per_minute = 60 if unit == "s" else 1
            self.origin, self.grain = (int(self.eve.timestamp()) // 60 + 720) * per_minute, 90 * per_minute
            settings |= {"unit": unit, "timezone": zone}
        if p.orders:
            settings["retire_after"] = self.pick([1, 3, 6])
        writers = [
            lambda: configure(**settings),
            *[self.calendar] * 2 * bool(p.calendars),
            *[self.resource] * 2,
        ]
        opening = [self.event(write) for write in writers]
        while len(self.book.declared) < p.variables - 2:
            opening.append(self.event(self.order))
        return opening

    def weights(self):
        p, room = self.profile, len(self.book.declared) < self.profile.variables - 1
        return {
            self.order: 0.4 * room,
            self.declare: p.wild * room / 2,
            self.add: p.wild,
            self.link: 0.06,
            self.claim: 0.08 * p.machines,
            self.due: 0.1,
            self.relax: 0.1,
            self.widen: 0.04,
            self.estimate: 0.06,
            self.remove: 0.03,
            self.remove_group: 0.02 * p.orders,
            self.late_report: 0.04 * p.orders,
            self.calendar: 0.1 * p.calendars,
            self.downtime: 0.1 * p.calendars * p.machines,
            self.resource: 0.07 * p.machines,
            self.observe: p.execution,
            self.progress: p.execution * p.work / 4,
            self.tick: 0 if p.orders and self.in_batch else p.execution * 0.7,
            self.activate: p.optional / 4,
            self.hint: p.hints,
            lambda: {"op": "reset"}: 0.002,
            lambda: configure(updates=self.pick(["brief", "full"])): 0.01,
            lambda: configure(search_budget=self.pick(p.budgets)): 0.1 * bool(p.budgets),
        }

    def batch(self):
        self.in_batch = True
        events = [self.event() for _ in range(self.pick([2, 2, 3, 5]))]
        self.in_batch = False
        return batch(*[member for event in events for member in event.get("events", [event])])

    def length(self, most):
        return self.grain * self.random.randint(1, most) - self.random.randrange(self.grain)

    def now(self):
        return self.origin if self.book.now is None else self.book.now

    def time(self):
        return self.now() + self.length(self.profile.horizon) - 1 if self.profile.weekly else super().time()

    def period(self):
        begin = max(0, self.now() + self.length(self.profile.horizon) - 3 * self.grain)
        return [begin, begin + self.length(5)]

    def tasks(self):
        return [name for name in self.names() if self.book.declared[name]["kind"] in ("task", "composite")]

    def machine(self):
        return f"{self.part()}m{self.pick([0, 0, 1, 1, 2]) + self.focus // 12}"

    def calendar(self):
        event = {"op": "calendar", "name": self.pick(["early", "late"])}
        for key in self.some(["closed", "closed", "open"], 2):
            event[key] = (
                [self.period() for _ in range(self.pick([1, 1, 2, 3]))] if self.chance(0.85) else None
            )
            if self.profile.weekly and event[key] and self.chance(0.4):
                event[key].append((self.eve + timedelta(self.pick([0, 1, 2]))).date().isoformat())
        if self.profile.weekly and (event["name"] not in self.book.plant.calendars or self.chance(0.4)):
            # All calendars work on Tuesday, so every task fits in the end.
            shifts = {days: self.some(_SHIFTS, 1) for days in self.some(_DAYS, 3)} | {"tue": ["00:00-24:00"]}
            event["weekly"] = shifts if self.chance(0.9) else None
        return event

    def resource(self):
        p, event = self.profile, {"op": "resource", "name": self.machine()}
        if self.book.plant.calendars and self.chance(0.7):
            event["calendar"] = self.pick([*self.book.plant.calendars] * 3 + [None])
        if self.chance(p.pools):
            return event | {"capacity": self.pick([2, 2, 3]), "setup": None}
        if self.chance(p.setups):
            sides = [*_FAMILIES, "*", "*"]
            rows = [[self.pick(sides), self.pick(sides), self.length(5)] for _ in range(self.pick([1, 2, 4]))]
            return event | {"capacity": self.pick([1, None]), "setup": rows}
        return event

    def downtime(self):
        id, resource = self.pick(["fault", "service"]), self.pick(list(self.book.plant.resources))
        if id in self.book.plant.downtimes and self.chance(0.4):
            return {"op": "downtime", "id": id, **self.book.plant.downtimes[id], "during": None}
        return {"op": "downtime", "id": id, "resource": resource, "during": self.period()}

    def size(self):
        least = self.length(5)
        if self.chance(self.profile.work):
            return {"work": least}
        return {"duration": self.pick([least, least, [least, None], [least, least + 2 * self.grain]])}

    def use(self, id, name, machine):
        fields = {"demand": self.pick([2, 2, 3])} if self.chance(self.profile.pools / 3) else {}
        return uses(
            id,
            name,
            machine,
            **fields,
            **({"family": self.pick(_FAMILIES)} if self.chance(self.profile.setups) else {}),
        )

    def order(self):
        p, events, self.count = self.profile, [], self.count + 1
        room = max(1, p.variables - len(self.book.declared))
        names = [f"{self.part()}o{self.count}-{step}" for step in range(self.random.randint(1, min(3, room)))]
        group = {"group": f"o{self.count}"} if p.orders and self.chance(0.9) else {}
        release = self.now() + self.length(4) - 1 if p.weekly or self.chance(0.6) else None
        due = self.now() + self.length(p.horizon) + 3 * self.grain * len(names) if self.chance(0.8) else None
        for index, name in enumerate(names):
            window = [None if index else release, due if name == names[-1] else None]
            flexible = len(events) < room and self.chance(p.flexible)
            ways = [name + "a", name + "b"] if flexible else [name]
            for way in ways:
                fields = self.size() | group | ({"optional": True} if flexible else {"window": window})
                if "work" in fields and self.book.plant.calendars and self.chance(1.1 - p.machines):
                    fields["calendar"] = self.pick(list(self.book.plant.calendars))
                events.append(task(way, **fields, **({"tracked": True} if self.chance(0.8) else {})))
                events += [self.use(f"on {way}", way, self.machine())] * self.chance(p.machines)
            if flexible:
                events.append(composite(name, ways, window=window, **group))
                events += [self.use(f"on {name}", name, self.machine())] * self.chance(0.3)
            if index:
                lag = self.pick([0, 0, 0, self.length(2)])
                events.append(
                    distance(f"after {name}", f"{names[index - 1]}.end", f"{name}.start", [lag, None])
                )
        return batch(*events)

    def link(self):
        before, after = self.random.sample(self.tasks(), 2)
        limited = self.chance(0.3) and not self.profile.weekly and self.profile.machines
        within = [self.pick([0, 0, self.length(2), -1]), self.length(6) + 2 if limited else None]
        return distance(f"{self.part()}link{self.pick('123')}", before + ".end", after + ".start", within)

    def claim(self):
        event = self.use(f"{self.part()}claim{self.pick('123')}", self.pick(self.tasks()), self.machine())
        return event | ({"when": [self.test()]} if self.chance(self.profile.conditions) else {})

    def due(self):
        ref, within = (
            self.pick(self.tasks()) + self.pick([".end", ".end", ".start"]),
            [None, self.now() + self.length(12)],
        )
        body = {"type": "domain", "var": ref, "within": within, "priority": self.pick([-1, -1, 0, 2])}
        return {"op": "add", "id": f"{self.part()}due{self.pick('123')}", **body}

    def widen(self):
        id, body = self.pick([(id, c) for id, c in self.book.stated.items() if id.startswith(("du", "dead"))])
        if body["type"] == "work":
            return relax(id, within=[self.length(3), None])
        lo, hi = body["within"][0]
        return relax(id, within=[lo, hi and hi + self.length(3)])

    def estimate(self):
        name = self.pick(
            [n for n in self.tasks() if not self.book.members(n) and "step" not in self.book.declared[n]]
        )
        size = self.size()
        return task(name, **({"work": self.length(5)} if "calendar" in self.book.declared[name] else size))

    def remove_group(self):
        groups = [fields["group"] for fields in self.book.declared.values() if "group" in fields]
        return {"op": "remove", "group": self.pick(groups)}

    def reported(self):
        time = max(0, self.now() + self.length(4) - 3 * self.grain + self.pick([0, 1]))
        return time + self.pick([0.25, 0.75]) if self.chance(0.2) else time

    def observe(self):
        book = self.book
        open_refs = [
            n + end for n in self.tasks() for end in (".start", ".end") if book.observed(n + end) is None
        ]
        ref = self.pick(open_refs[: self.pick([1, 2, 4, 20])])
        name, end = owner(ref), ref.removeprefix(owner(ref))
        if members := book.members(name):
            member = self.pick(members)
            own = book.resources_of(member).difference(
                *(book.resources_of(m) for m in members if m != member)
            )
            claimed = [
                body for body in book.stated.values() if body.get("task") in members and "when" in body
            ]
            return observe(ref, self.reported()) | {"resource": self.pick(sorted(own) * (not claimed))}
        if "step" in book.declared[name]:
            return observe(ref, self.pick(book.values(ref)))
        start = book.observed(name + ".start")
        if end == ".end" and start is not None and self.chance(0.6):
            return observe(ref, start + self.pick([0.5, self.length(3), self.length(3)]))
        return observe(ref, self.reported())

    def late_report(self):
        name = self.pick(list(self.book.retired))
        return self.pick(
            [observe(name + ".end", self.now()), task(name, work=2), {"op": "remove", "name": name}]
        )

    def progress(self):
        name = self.pick([name for name in self.tasks() if "work" in self.book.declared[name]])
        of = self.pick([3, 7, 40])
        rest = self.pick([{"done": self.random.randint(0, of), "of": of}, {"remaining": self.length(4)}])
        at = {} if self.book.now is not None and self.chance(0.3) else {"at": self.reported()}
        return {"op": "progress", "name": name, **rest, **at}

    def tick(self):
        if self.chance(0.08):
            return tick(max(self.origin, self.now() - self.length(4)), rewind=True)
        return tick(self.now() + self.length(3) + self.pick([0, 0, 0, 0.5]))

    def question(self):
        least_late = {"op": "ask", "about": "solution", "minimize": "lateness"}
        return least_late if self.chance(0.2) and not self.profile.wild else super().question()

    def hint(self):
        """Some times at random, or a whole solution."""
        book, refs = self.book, self.refs(lambda ref: self.book.is_time(ref) and not self.book.is_span(ref))
        values = {ref: self.time() for ref in self.some(refs, 6)}
        with suppress(TooHard):
            meaning = Meaning(book)
            if self.chance(0.7) and (solution := meaning.solution(meaning.live)):
                values = solution
        return {"op": "hint", "values": values}
