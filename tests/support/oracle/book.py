"""The declarations and live constraints that valid events leave behind, with their ranks."""

import re
from copy import copy
from math import ceil, floor, inf

from support.oracle.finishing import done_tasks, retiring
from support.oracle.plant import OPS, Plant

TIERS = {"observed": 0, "active": 1, "clock": 2}
_PLAN_TIER = 3


def spans(within):
    """One range or a list of them, merged, with infinities for the open ends."""
    ranges = within if not within or isinstance(within[0], list | tuple) else [within]
    merged = []
    for lo, hi in sorted((-inf if lo is None else lo, inf if hi is None else hi) for lo, hi in ranges):
        if merged and lo <= merged[-1][1] + 1:
            merged[-1] = (merged[-1][0], max(hi, merged[-1][1]))
        else:
            merged.append((lo, hi))
    return merged


def as_within(ranges):
    return [[None if lo == -inf else lo, None if hi == inf else hi] for lo, hi in ranges]


def owner(ref):
    return ref.removesuffix(".start").removesuffix(".end")


def is_fact(id):
    return id.partition(":")[0] in TIERS


def named_refs(body):
    """With its conditions; a task or composite that is named whole counts as its two ends."""
    if body["type"] in ("allen", "uses", "work"):
        refs = [
            body[key] + end for key in ("left", "right", "task") if key in body for end in (".start", ".end")
        ]
    else:
        refs = [body[key] for key in ("from", "to", "var", "left", "right", "name") if key in body]
    return refs + body.get("vars", []) + [test["var"] for test in body.get("when", [])]


def _canonical(fields):
    body = {key: value for key, value in fields.items() if key not in ("op", "id")}
    for key, value in body.items():
        if key == "within":
            body[key] = as_within(spans(value))
        elif key in ("values", "except", "relations"):
            body[key] = sorted(set(value))
        elif key in ("allowed", "forbidden"):
            body[key] = [list(pair) for pair in sorted(set(map(tuple, value)))]
        elif key == "when":
            body[key] = [_canonical(test) for test in value]
    return {key: value for key, value in body.items() if value or key not in ("priority", "when")}


def _implied(name, fields):
    if "step" in fields:
        return {}
    start, end = (name, name) if fields["kind"] == "point" else (name + ".start", name + ".end")
    duration, (release, deadline) = fields.get("duration"), fields.get("window") or (None, None)
    lasts = duration if isinstance(duration, list) else [duration, duration]
    implied = {
        "duration:": (
            duration,
            {"type": "distance", "from": start, "to": end, "within": lasts, "priority": 1},
        ),
        "release:": (release, {"type": "domain", "var": start, "within": [release, None], "priority": 1}),
        "deadline:": (deadline, {"type": "domain", "var": end, "within": [None, deadline], "priority": -1}),
    }
    if fields.get("work") is not None:
        implied["duration:"] = (True, {"type": "work", "task": name, "amount": fields["work"], "priority": 1})
    return {
        role + name: None if given is None else _canonical(body) for role, (given, body) in implied.items()
    }


class Book:
    def __init__(self):
        self.declared = {}
        self.stated = {}  # oldest first, without the clock's facts
        self.now = None
        self.plant = Plant()
        self.retired = {}  # the group of each retired name
        self.rounded = set()  # the tasks whose last reported end was rounded down
        self.presumed = {}  # a task stays done when the report that showed it retires; with that time

    def copy(self):
        book = copy(self)
        book.declared, book.stated, book.retired = dict(self.declared), dict(self.stated), dict(self.retired)
        book.plant = copy(self.plant)
        return book

    def apply(self, event):
        op, name = event["op"], event.get("name")
        if op in OPS:
            self.plant.apply(event)
        elif op == "remove":
            self._remove([name] if name else self.group(event["group"]))
            gone = [n for n, group in self.retired.items() if n == name or group == event.get("group")]
            self.retired = {n: group for n, group in self.retired.items() if n not in gone}
        elif self.names_retired(event):
            pass
        elif op == "declare":
            self._declare(name, {key: value for key, value in event.items() if key not in ("op", "name")})
        elif op == "add":
            self._state(event["id"], _canonical(event))
        elif op == "relax":
            self._relax(event["id"], event)
        elif op == "activate":
            self._state("active:" + name, {"type": "active", "name": name})
        elif op == "deactivate":
            self._state("active:" + name, None)
        elif op == "observe":
            self._observe(self._observed_ref(event), event.get("value", self.now))
        elif op == "progress":
            self._progress(name, event)
        elif op == "tick":
            now = floor(event["now"])
            self.now = now if event.get("rewind") else max(now, self.now or 0)
        elif op == "batch":
            for member in event["events"]:
                self.apply(member)
        elif op == "reset":
            self.declared, self.stated, self.retired, self.presumed, self.now = {}, {}, {}, {}, None
            self.plant = Plant(self.plant.settings)

    def names_retired(self, event):
        if not self.retired or event["op"] in (*OPS, "remove"):
            return False
        refs = named_refs({"type": None} | event) + (event.get("of", []) if event["op"] == "declare" else [])
        return any(owner(ref) in self.retired for ref in refs)

    def _declare(self, name, fields):
        old = self.declared.get(name, {})
        before = _implied(name, old) if old else {}
        for given, other in (("work", "duration"), ("duration", "work")):
            if fields.get(given) is not None:
                fields = fields | {other: None}
        self.declared[name] = {key: value for key, value in (old | fields).items() if value is not None}
        for id, body in _implied(name, self.declared[name]).items():
            if body != before.get(id):
                self._state(id, body)

    def _remove(self, names):
        for name in names:
            self.declared.pop(name, None)
        gone = set(names)
        self.presumed = {name: time for name, time in self.presumed.items() if name not in gone}
        self.stated = {id: c for id, c in self.stated.items() if gone.isdisjoint(map(owner, named_refs(c)))}

    def _observed_ref(self, event):
        ref = event["var"]
        if "resource" not in event:
            return ref
        [member] = [one for one in self.members(owner(ref)) if event["resource"] in self.resources_of(one)]
        return member + ref.removeprefix(owner(ref))

    def _observe(self, ref, value):
        """An end that rounding puts on its own start is one later, whichever of the two is reported first."""
        name, time = owner(ref), floor(value) if isinstance(value, float) else value
        if ref.endswith(".end"):
            is_moved = time != value and time == self.observed(name + ".start")
            self.rounded = self.rounded | {name} if time != value and not is_moved else self.rounded - {name}
            time += is_moved
        elif name in self.rounded and time == self.observed(name + ".end"):
            self._observe(name + ".end", time + 1)
        self._state("observed:" + ref, {"type": "observed", "var": ref, "value": time})

    def _progress(self, name, event):
        at, work = floor(event.get("at", self.now)), self.declared[name]["work"]
        if self.observed(name + ".start") is None:
            self._observe(name + ".start", at)
        rest = (
            event["remaining"] if "remaining" in event else work * (event["of"] - event["done"]) / event["of"]
        )
        body = {"type": "work", "task": name, "amount": max(1, ceil(rest)), "at": at, "priority": 1}
        self._state("duration:" + name, body)

    def due_to_retire(self, surely=True):
        """The groups that a tick would retire now. `apply` leaves that to `retire`."""
        if "retire_after" not in self.plant.settings or self.now is None:
            return []
        return retiring(self, [set(map(owner, named_refs(body))) for body in self.stated.values()], surely)

    def retire(self, groups):
        done = done_tasks(self) if groups else {}
        for group in groups:
            self.retired |= dict.fromkeys(self.group(group), group)
            self._remove(self.group(group))
        undone = done.keys() & self.declared.keys() - done_tasks(self).keys() if groups else ()
        self.presumed = self.presumed | {name: done[name] for name in undone}

    def _state(self, id, body):
        if self.stated.get(id) != body:
            self.stated.pop(id, None)
            if body is not None:
                self.stated[id] = body

    def _relax(self, id, event):
        old = self.stated[id]
        if "within" in event and old["type"] == "work":
            self.stated[id] = old | {"amount": min(old["amount"], max(1, spans(event["within"])[0][0]))}
        elif "within" in event:
            self.stated[id] = _canonical(old | {"within": spans(old["within"]) + spans(event["within"])})
        elif "relations" in event:
            self.stated[id] = _canonical(old | {"relations": old["relations"] + event["relations"]})
        else:
            del self.stated[id]

    def live(self):
        """Every constraint by id, best rank first."""
        live, done = dict(self.stated), done_tasks(self)
        for name, fields in self.declared.items():
            refs = self.refs(name) if fields.get("tracked") and self.now is not None else []
            for ref in refs:
                if "observed:" + ref not in live and f"observed:{name}.end" not in live and name not in done:
                    live["clock:" + ref] = {"type": "clock", "var": ref}
        ranked = sorted(
            live, key=lambda id: (TIERS.get(id.split(":")[0], _PLAN_TIER), -live[id].get("priority", 0))
        )
        return {id: live[id] for id in ranked}

    def has_huge_numbers(self):
        """Then an open end, which stands for "as far as times go", may not reach far."""
        return bool(re.search(r"\d{14}", repr(vars(self))))

    def observed(self, ref):
        """The value of its live observation, whether applied or held; or None."""
        return self.stated.get("observed:" + ref, {}).get("value")

    def group(self, group):
        return [name for name, fields in self.declared.items() if fields.get("group") == group]

    def resources_of(self, name):
        return self.resources_by_task().get(name, set())

    def resources_by_task(self):
        """Those of the live `uses` without `when`, which a composite passes to its members."""
        resources = {}
        for body in self.stated.values():
            if body["type"] == "uses" and "when" not in body:
                for name in self.members(body["task"]) or [body["task"]]:
                    resources.setdefault(name, set()).add(body["resource"])
        return resources

    def refs(self, name):
        """Those with a published domain."""
        return [name + ".start", name + ".end"] if self.declared[name]["kind"] == "task" else [name]

    def members(self, name):
        return self.declared[name].get("of", [])

    def composite_of(self, name):
        return next((other for other in self.declared if name in self.members(other)), None)

    def is_optional(self, name):
        return bool(self.declared[name].get("optional"))

    def is_span(self, ref):
        return ref != owner(ref) and bool(self.members(owner(ref)))

    def is_time(self, ref):
        return self.is_span(ref) or self.declared[owner(ref)]["kind"] in ("point", "task")

    def values(self, ref):
        """The declared values of a finite ref, or None."""
        fields = self.declared[owner(ref)]
        if "step" in fields:
            (release, deadline), duration = fields["window"], fields["duration"]
            shift = duration if ref.endswith(".end") else 0
            return range(release + shift, deadline - duration + shift + 1, fields["step"])
        return None if self.is_time(ref) else fields.get("values") or fields["of"]

    def is_text(self, ref):
        return isinstance((self.values(ref) or [0])[0], str)
