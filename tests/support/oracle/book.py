"""The declarations and live constraints that valid events leave behind, with their ranks."""

import re
from math import inf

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
    if body["type"] in ("allen", "uses"):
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
    return {
        role + name: None if given is None else _canonical(body) for role, (given, body) in implied.items()
    }


class Book:
    def __init__(self):
        self.declared = {}
        self.stated = {}  # oldest first, without the clock's facts
        self.now = None

    def copy(self):
        book = Book()
        book.declared, book.stated, book.now = dict(self.declared), dict(self.stated), self.now
        return book

    def apply(self, event):
        op, name = event["op"], event.get("name")
        if op == "declare":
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
            fact = {"type": "observed", "var": event["var"], "value": event.get("value", self.now)}
            self._state("observed:" + event["var"], fact)
        elif op == "tick":
            self.now = event["now"] if event.get("rewind") else max(event["now"], self.now or 0)
        elif op == "remove":
            del self.declared[name]
            self.stated = {id: c for id, c in self.stated.items() if name not in map(owner, named_refs(c))}
        elif op == "batch":
            for member in event["events"]:
                self.apply(member)
        elif op == "reset":
            self.declared, self.stated, self.now = {}, {}, None

    def _declare(self, name, fields):
        before = _implied(name, self.declared[name]) if name in self.declared else {}
        self.declared[name] = self.declared.get(name, {}) | fields
        for id, body in _implied(name, self.declared[name]).items():
            if body != before.get(id):
                self._state(id, body)

    def _state(self, id, body):
        if self.stated.get(id) != body:
            self.stated.pop(id, None)
            if body is not None:
                self.stated[id] = body

    def _relax(self, id, event):
        old = self.stated[id]
        if "within" in event:
            self.stated[id] = _canonical(old | {"within": spans(old["within"]) + spans(event["within"])})
        elif "relations" in event:
            self.stated[id] = _canonical(old | {"relations": old["relations"] + event["relations"]})
        else:
            del self.stated[id]

    def live(self):
        """Every constraint by id, best rank first."""
        live = dict(self.stated)
        for name, fields in self.declared.items():
            refs = self.refs(name) if fields.get("tracked") and self.now is not None else []
            for ref in refs:
                if "observed:" + ref not in live and f"observed:{name}.end" not in live:
                    live["clock:" + ref] = {"type": "clock", "var": ref}
        ranked = sorted(
            live, key=lambda id: (TIERS.get(id.split(":")[0], _PLAN_TIER), -live[id].get("priority", 0))
        )
        return {id: live[id] for id in ranked}

    def has_huge_numbers(self):
        """Then an open end, which stands for "as far as times go", may not reach far."""
        return bool(re.search(r"\d{14}", repr(vars(self))))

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
