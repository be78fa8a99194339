"""Writes random events, questions and restarts, with little regard for what is sensible."""

from dataclasses import dataclass

from support.driver import RESTART, batch, configure, observe, relax, remove, tick
from support.oracle.book import Book, owner
from support.oracle.meaning import LAST_TIME, RELATIONS, RIGHT_MINUS_LEFT

STRATEGIES = ["auto", "fc", "fc+", "mac", "mac+", "mac-ado", "mcrw", "sdrw", "tabu"]
_WORDS = ["red", "green", "blue", "v0", "v1"]  # the last two are also names of members
_EVERY_KIND = "point task task stepped stepped numbers words composite composite"
_EVERY_TYPE = "distance distance domain compare allen table uses uses active"


@dataclass(frozen=True)
class Profile:
    """Kinds and types are drawn from the words listed; the fractions are probabilities."""

    kinds: str = _EVERY_KIND
    types: str = _EVERY_TYPE
    variables: int = 6
    events: int = 40
    horizon: int = 16
    several_ranges: float = 0.3
    optional: float = 0.0
    conditions: float = 0.0
    execution: float = 0.0
    extreme: float = 0.0  # that a number lies near the largest
    budgets: tuple[int, ...] = ()
    parts: int = 1  # which no constraint links


class Writer:
    def __init__(self, profile, random):
        self.profile = profile
        self.random = random
        self.pick = random.choice
        self.book = Book()
        self.focus = self.turn = 0

    def chance(self, probability):
        return self.random.random() < probability

    def some(self, items, most):
        return self.random.sample(items, self.random.randint(1, min(most, len(items))))

    def opening(self):
        events = [self.event(self.declare) for _ in range(self.profile.variables - 1)]
        if self.profile.variables > 24:
            events = [batch(*events, *[self.event(self.add) for _ in range(self.profile.variables)])]
        return events

    def write(self):
        events = self.opening()
        for _ in range(self.profile.events):
            if self.chance(0.12):
                events.append(self.pick([self.batch, self.batch, self.batch, self.bad_batch])())
            else:
                events.append(self.event())
            if self.chance(0.03):
                events.append(RESTART)
            if self.chance(0.15 if self.profile.variables <= 24 else 0.02):
                events.append(self.question())
        return events

    def batch(self):
        return batch(*[self.event() for _ in range(self.pick([0, 2, 2, 3, 4, 6, 12, 20]))])

    def bad_batch(self):
        book, self.book = self.book, self.book.copy()
        event = batch(*self.batch()["events"], relax("no such id"))
        self.book = book
        return event | {"_rejected": True}

    def weights(self):
        p = self.profile
        return {
            self.add: 0.5,
            self.relax: 0.16,
            self.widen: 0.05,
            self.declare: 0.25 if len(self.book.declared) < p.variables else 0,
            self.redeclare: 0.04,
            self.remove: 0.035,
            self.observe: p.execution,
            self.tick: p.execution / 2,
            self.activate: p.optional / 4,
            self.repeat: 0.01,
            lambda: {"op": "reset"}: 0.015 / p.variables,
            lambda: configure(search_budget=self.pick(p.budgets)): 0.1 * bool(p.budgets),
        }

    def event(self, write=None):
        """A writer that finds nothing to write about fails on an empty list, and another is tried."""
        weights = self.weights()
        while True:
            self.turn += 1
            self.focus = self.random.randrange(len(self.book.declared) // self.profile.parts + 1)
            try:
                event = (write or self.random.choices(list(weights), list(weights.values()))[0])()
            except (IndexError, ValueError):
                continue
            self.book.apply(event)
            self.book.retire(self.book.due_to_retire() if event["op"] == "tick" else [])
            return event

    def part(self):
        """How the names of the part that is being written begin."""
        return f"p{self.turn % self.profile.parts}" if self.profile.parts > 1 else ""

    def names(self):
        """In a large network, those of one neighbourhood."""
        names = [name for name in self.book.declared if name.startswith(self.part())]
        return names if len(names) <= 12 else names[max(0, self.focus - 4) : self.focus + 4]

    def refs(self, suits=lambda ref: True):
        ends = [name + end for name in self.names() if self.book.members(name) for end in (".start", ".end")]
        return [
            ref for ref in [ref for name in self.names() for ref in self.book.refs(name)] + ends if suits(ref)
        ]

    def two(self, items):
        return [self.pick(items), self.pick(items)] if self.chance(0.15) else self.random.sample(items, 2)

    def time(self):
        time = self.random.randint(0, self.profile.horizon)
        return (
            self.pick([LAST_TIME - time, LAST_TIME // 2 + time])
            if self.chance(self.profile.extreme)
            else time
        )

    def range(self, signed):
        lo = self.time() // self.pick([1, 2]) * (self.pick([1, 1, -1]) if signed else 1)
        hi = min(LAST_TIME, lo + self.time() // self.pick([1, 2, 8]))
        return [None if self.chance(0.15) else lo, None if self.chance(0.2) else hi]

    def within(self, signed):
        if not self.chance(self.profile.several_ranges):
            return self.range(signed)
        starts = [self.time() * (self.pick([1, -1]) if signed else 1) for _ in range(self.pick([2, 3, 4]))]
        widths = [0, 0, 1, self.profile.horizon // 6]
        ranges = [[lo, min(LAST_TIME, lo + self.pick(widths))] for lo in starts]
        return [*ranges, self.range(signed)] if self.chance(0.3) else ranges

    def window(self):
        release = self.time() // 3
        deadline = min(LAST_TIME, release + self.time() + self.profile.horizon // 3)
        return [self.pick([release, release, None]), self.pick([deadline, deadline, None])]

    def duration(self):
        least = 1 + self.time() // 5
        return self.pick([least, least, [least, least + 2], [least, None], [0, least]])

    def declare(self):
        p, book = self.profile, self.book
        names = (f"{self.part()}v{i}" for i in range(len(book.declared) + 1))
        name = next(name for name in names if name not in book.declared)
        kind = self.pick(p.kinds.split())
        fields = {"kind": {"stepped": "task", "numbers": "choice", "words": "choice"}.get(kind, kind)}
        if kind == "numbers":
            pool = range(-2, 7 if p.horizon < 100 else 320)
            values = self.some(pool, 5) if p.horizon < 100 else self.random.sample(pool, 315)
            fields["values"] = list({self.time() if self.chance(p.extreme) else v: None for v in values})
        elif kind == "words":
            fields["values"] = self.some(_WORDS, 4)
        elif kind == "composite":
            tasks = [n for n in self.names() if book.declared[n]["kind"] == "task" and book.is_optional(n)]
            free = [n for n in tasks if not book.composite_of(n)]
            fields["of"] = self.random.sample(free, min(len(free) or 1, self.pick([1, 2, 2, 3, 3])))
        elif kind == "stepped":
            duration, room = self.random.randint(1, 5), self.random.randint(0, p.horizon)
            release = min(self.time() // self.pick([1, 3]), LAST_TIME - room - duration)
            step = self.pick([1, 1, 2, 3] if p.horizon < 100 else [1, 1, 1, 2])
            fields |= {"window": [release, release + room + duration], "duration": duration, "step": step}
        if kind in ("point", "task", "composite") and self.chance(0.75):
            fields["window"] = self.window()
        if kind == "task" and self.chance(0.85):
            fields["duration"] = self.duration()
        if fields["kind"] in ("point", "task") and p.execution and self.chance(0.5):
            fields["tracked"] = True
        if self.chance(p.optional * (2 if fields["kind"] == "task" else 1)):
            fields["optional"] = True
        return {"op": "declare", "name": name, **fields}

    def redeclare(self):
        name = self.pick(
            [n for n, d in self.book.declared.items() if d["kind"] != "choice" and "step" not in d]
        )
        kind = self.book.declared[name]["kind"]
        key, value = self.pick(
            [("window", self.window()), ("duration", self.duration())][: 1 + (kind == "task")]
        )
        return {"op": "declare", "name": name, "kind": kind, key: None if self.chance(0.2) else value}

    def test(self):
        ref = self.pick(self.refs())
        values = self.book.values(ref)
        if self.book.is_text(ref) or (values and self.chance(0.6)):
            return {"var": ref, self.pick(["values", "except"]): self.some(values, 3)}
        return {"var": ref, "within": self.within(not self.book.is_time(ref))}

    def body(self, kind):
        book = self.book
        tasks = [name for name in self.names() if book.declared[name]["kind"] in ("task", "composite")]
        if kind == "distance":
            source, target = self.two(self.refs(lambda ref: not book.is_text(ref)))
            return {"from": source, "to": target, "within": self.within(True)}
        if kind == "compare":
            text = book.is_text(self.pick(self.refs()))
            left, right = self.two(self.refs(lambda ref: book.is_text(ref) == text))
            return {
                "left": left,
                "is": self.pick(["=", "!="] if text else [*RIGHT_MINUS_LEFT, "!="]),
                "right": right,
            }
        if kind == "allen":
            left, right = self.two(tasks)
            return {
                "left": left,
                "relations": self.some(list(RELATIONS), self.pick([2, 6, 13])),
                "right": right,
            }
        if kind == "table":
            refs = self.two(self.refs(book.values))
            first, second = map(book.values, refs)
            count = self.random.randint(0, min(30, len(first) * len(second)))
            pairs = [[self.pick(first), self.pick(second)] for _ in range(count)]
            return {"vars": refs, self.pick(["allowed", "forbidden"]): pairs}
        if kind == "uses":
            resource = self.pick([0, 0, 1]) + self.focus // 8
            return {"task": self.pick(tasks), "resource": f"{self.part()}m{resource}"}
        return (
            self.test()
            if kind == "domain"
            else {"name": self.pick(list(filter(book.is_optional, self.names())))}
        )

    def add(self):
        kind = self.pick(self.profile.types.split())
        id = f"c{self.random.randrange(3 * self.profile.variables)}"
        event = {"op": "add", "id": id, "type": kind, **self.body(kind)}
        if self.chance(0.3):
            event["priority"] = self.random.randint(-2, 2)
        if self.chance(self.profile.conditions * (2 if kind == "active" else 1)):
            event["when"] = [self.test() for _ in range(self.pick([1, 1, 1, 2]))]
        return event

    def repeat(self):
        id = self.pick([id for id in self.book.stated if ":" not in id])
        return {"op": "add", "id": id, **self.book.stated[id]}

    def relax(self):
        return relax(self.pick(list(self.book.stated)))

    def widen(self):
        id, body = self.pick(
            [(id, c) for id, c in self.book.stated.items() if "within" in c or "relations" in c]
        )
        if "relations" in body:
            return relax(id, relations=self.some(list(RELATIONS), 3))
        if self.profile.several_ranges:
            return relax(id, within=self.within(True))
        (lo, hi), by = body["within"][0], self.time() // 3
        return relax(
            id, within=[lo if lo is None else lo - self.pick([0, by]), hi if hi is None else hi + by]
        )

    def remove(self):
        return remove(self.pick([name for name in self.names() if not self.book.composite_of(name)]))

    def observe(self):
        ref = self.pick(self.refs(lambda ref: not self.book.is_span(ref)))
        if self.book.is_time(ref) and self.book.now is not None and self.chance(0.2):
            return {"op": "observe", "var": ref}
        if self.book.is_time(ref) and self.chance(0.4):
            ref = self.book.refs(owner(ref))[0]
        values = self.book.values(ref)
        return observe(
            ref,
            self.pick(values) if values and (self.chance(0.9) or not self.book.is_time(ref)) else self.time(),
        )

    def tick(self):
        return tick(self.time() // self.pick([1, 2, 4]), **({"rewind": True} if self.chance(0.35) else {}))

    def activate(self):
        name = self.pick(list(filter(self.book.is_optional, self.names())))
        return {"op": self.pick(["activate", "activate", "deactivate"]), "name": name}

    def question(self):
        about = self.pick(
            ["solution", "solution", "solution", "distance", "scenarios", "why", "repair", "what_if"]
        )
        question = {"op": "ask", "about": about}
        numeric = self.refs(lambda ref: not self.book.is_text(ref))
        if about == "solution":
            question |= {"strategy": self.pick(STRATEGIES), "seed": self.random.randrange(100)}
            return question | ({"minimize": "makespan"} if self.chance(0.4) else {})
        if about == "distance" and numeric:
            return question | {"from": self.pick(numeric), "to": self.pick(numeric)}
        if about == "what_if":
            return question | {"events": self.bad_batch()["events"][: self.pick([-1, -1, None])]}
        return question | {"about": "why" if about == "distance" else about}
