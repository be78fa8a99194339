"""What declarations and constraints say, as clauses for the solver."""

from functools import cache
from math import inf

from support.oracle.book import named_refs, owner, spans
from support.oracle.resources import Resources
from support.oracle.solver import ZERO, between, is_true, solve

LAST_TIME = 2**53 - 1
_BIAS = 2**53  # added to a choice's value, since the solver's nodes are never negative

# Each relation as a chain over the left task's ends (a, b) and the right task's (c, d).
RELATIONS = {
    "before": "a<b<c<d",
    "after": "c<d<a<b",
    "meets": "a<b=c<d",
    "met_by": "c<d=a<b",
    "overlaps": "a<c<b<d",
    "overlapped_by": "c<a<d<b",
    "starts": "a=c<b<d",
    "started_by": "a=c<d<b",
    "during": "c<a<b<d",
    "contains": "a<c<d<b",
    "finishes": "c<a<b=d",
    "finished_by": "a<c<b=d",
    "equals": "a=c<b=d",
}
RIGHT_MINUS_LEFT = {
    "=": [(0, 0)],
    "!=": [(-inf, -1), (1, inf)],
    "<": [(1, inf)],
    "<=": [(0, inf)],
    ">": [(-inf, -1)],
    ">=": [(-inf, 0)],
}


def outside(ranges):
    edges = [-inf, *[edge for lo, hi in ranges for edge in (lo - 1, hi + 1)], inf]
    return [(lo, hi) for lo, hi in zip(edges[::2], edges[1::2], strict=True) if hi != -inf and lo != inf]


def number(value):
    return int.from_bytes(value.encode(), "big") if isinstance(value, str) else value


def runs(values):
    return _runs(values if isinstance(values, range) else tuple(values))


@cache
def _runs(values):
    return spans([(number(value), number(value)) for value in values])


class Meaning:
    """Methods that return a list of alternatives can be joined by + into an `or`."""

    def __init__(self, book):
        self.book = book
        self.live = book.live()
        self.resources = Resources(self)
        self.declaration = cache(self._declaration)
        self.clauses_of = cache(lambda id: self.clauses(self.live[id]))

    def _bias(self, ref):
        return 0 if ref == ZERO or self.book.is_time(ref) else _BIAS

    def gap(self, source, target, ranges):
        shift = self._bias(target) - self._bias(source)
        return [between(source, target, lo + shift, hi + shift) for lo, hi in ranges]

    def among(self, ref, ranges):
        return self.gap(ZERO, ref, ranges)

    def present(self, name):
        return [[("?" + name, ZERO, -1)]] if self.book.is_optional(name) else [[]]

    def absent(self, name):
        return [[(ZERO, "?" + name, 0)]] if self.book.is_optional(name) else []

    def takes(self, ref, ranges):
        """It is active and has such a value."""
        return [self.present(owner(ref))[0] + atoms for atoms in self.among(ref, ranges)]

    def allowed(self, test):
        if "within" in test:
            return spans(test["within"])
        if "values" in test or "except" in test:
            return runs(test["values"]) if "values" in test else outside(runs(test["except"]))
        return runs([test["value"]]) if "value" in test else [(self.book.now, inf)]

    def loose(self, body):
        """The ways in which a constraint does not bind."""
        names = dict.fromkeys(map(owner, named_refs({k: v for k, v in body.items() if k != "name"})))
        absences = [atoms for name in names for atoms in self.absent(name)]
        tests = body.get("when", [])
        return absences + [atoms for t in tests for atoms in self.among(t["var"], outside(self.allowed(t)))]

    def clauses(self, body):
        kind = body["type"]
        if kind == "observed":
            return [self.takes(body["var"], self.allowed(body))]
        if kind in ("domain", "clock"):
            each = [self.among(body["var"], self.allowed(body))]
        elif kind == "distance":
            each = [self.gap(body["from"], body["to"], spans(body["within"]))]
        elif kind == "compare":
            each = [self.gap(body["left"], body["right"], RIGHT_MINUS_LEFT[body["is"]])]
        elif kind == "allen":
            each = [[chain(body["left"], RELATIONS[name], body["right"]) for name in body["relations"]]]
        elif kind == "work":
            each = self.resources.least_length(body)
        elif kind == "table":
            each = self._table(body)
        else:
            each = [self.present(body["name"])] if kind == "active" else []
        loose = self.loose(body)
        return [loose + clause for clause in each]

    def _table(self, body):
        first, second = body["vars"]
        rows = {}
        for value, partner in body.get("allowed", body.get("forbidden")):
            rows.setdefault(value, []).append(partner)
        clauses = [self.among(first, runs(rows))] if "allowed" in body else []
        for value, partners in rows.items():
            fitting = runs(partners) if "allowed" in body else outside(runs(partners))
            clauses.append(self.among(first, outside(runs([value]))) + self.among(second, fitting))
        return clauses

    def _declaration(self, name):
        book, fields = self.book, self.book.declared[name]
        first, last = book.refs(name)[0], book.refs(name)[-1]
        values = book.values(first)
        ranges = [(0, LAST_TIME)] if values is None else runs(values)
        clauses = [self.among(first, [(ranges[0][0], ranges[-1][1])]), self.among(first, ranges)]
        if fields["kind"] == "task":
            lasts = (fields["duration"],) * 2 if "step" in fields else (1, inf)
            clauses += [self.gap(first, last, [lasts]), self.among(last, [(0, LAST_TIME)])]
        for member in book.members(name):
            same = [atom for end in (".start", ".end") for atom in between(name + end, member + end, 0, 0)]
            clauses.append([*self.absent(member), self.takes(name, runs([member]))[0] + same])
        if book.members(name):
            clauses.append(self.absent(name) + [self.present(member)[0] for member in book.members(name)])
        return clauses

    def solve(self, ids, *more, instead=(), extra_lemmas=lambda values: []):
        """A solution of these constraints and further clauses; `instead` replaces bodies by id."""
        bodies = {id: instead[id] if id in instead else self.live[id] for id in ids}
        clauses = [*more, *self.resources.pairs(bodies)]
        for id in ids:
            clauses += self.clauses(instead[id]) if id in instead else self.clauses_of(id)
        nodes = {node for clause in clauses for atoms in clause for atom in atoms for node in atom[:2]}
        named = {owner(node.removeprefix("?")) for node in nodes}
        named |= {owner(ref) for body in bodies.values() for ref in named_refs(body) if "task" in body}
        for name in self.book.declared:
            if named & set(family := [name, *self.book.members(name)]):
                named.update(family)
        declared = [
            clause for name in self.book.declared if name in named for clause in self.declaration(name)
        ]
        # The solver gives a value only to what a clause names.
        declared += [[[("?" + name, "?" + name, 0)]] for name in sorted(named) if name and self.absent(name)]
        lemmas = self.resources.lemmas(bodies)
        return solve(
            declared + clauses,
            lambda values: [clause for _, clause in lemmas(values)] or extra_lemmas(values),
        )

    def solution(self, ids):
        """The values of all active refs in some solution, or None."""
        book, every = self.book, [ref for name in self.book.declared for ref in self.book.refs(name)]
        nodes = self.solve(ids, *[[[(ref, ref, 0)]] for ref in every])
        return nodes and {
            ref: nodes[ref] if book.is_time(ref) else self._value(ref, nodes[ref] - _BIAS)
            for ref in every
            if nodes.get("?" + owner(ref), 1)
        }

    def _value(self, ref, code):
        return next(value for value in self.book.values(ref) if number(value) == code)

    def is_due_date(self, body):
        limits = body.get("within", []) if body["type"] == "domain" and self.book.is_time(body["var"]) else []
        return len(limits) == 1 and limits[0][0] is None and limits[0][1] is not None

    def nodes(self, values):
        """A solution's values as the solver's."""
        book, nodes = self.book, {ZERO: 0}
        for name in book.declared:
            nodes["?" + name] = int(book.refs(name)[0] in values)
            nodes |= {ref: number(values.get(ref, 0)) + self._bias(ref) for ref in book.refs(name)}
            if book.members(name):
                nodes |= {name + end: values.get(f"{values.get(name)}{end}", 0) for end in (".start", ".end")}
        return nodes

    def broken(self, ids, values):
        """The ids that these values violate, and any declarations. Inactive refs have no value."""
        book, nodes = self.book, self.nodes(values)

        def met(clauses):
            return all(is_true(clause, nodes) for clause in clauses)

        wrong = [id for id in ids if not met(self.clauses_of(id))]
        uses = [id for id in ids if self.live[id]["type"] == "uses"]
        bodies, pairs = {id: self.live[id] for id in ids}, self.resources.pairs
        if not met(pairs(bodies)):
            wrong += [a for a in uses if any(not met(pairs({a: bodies[a], b: bodies[b]})) for b in uses)]
        wrong += [
            id for blamed, _ in self.resources.lemmas(bodies)(nodes) for id in blamed if id not in wrong
        ]
        for name in book.declared:
            if nodes["?" + name] or not book.is_optional(name):
                family = book.composite_of(name)
                if (
                    not nodes["?" + name]
                    or not met(self.declaration(name))
                    or (family and family not in values)
                ):
                    wrong.append("declare " + name)
        return wrong


def chain(left, pattern, right):
    ends = {"a": left + ".start", "b": left + ".end", "c": right + ".start", "d": right + ".end"}
    links = [(ends[pattern[i]], ends[pattern[i + 2]], pattern[i + 1]) for i in (0, 2, 4)]
    return [atom for u, v, sign in links for atom in between(u, v, *RIGHT_MINUS_LEFT[sign][0])]
