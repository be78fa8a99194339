"""What `uses` and `work` say. Orders of pairs are clauses; pools and working time are found as lemmas."""

from functools import cache
from itertools import combinations, permutations
from math import inf
from typing import NamedTuple

from support.oracle.finishing import done_tasks
from support.oracle.solver import ZERO, between, is_true


class Claim(NamedTuple):
    id: str
    task: str
    resource: str
    demand: int
    family: str | None
    idle: list  # the ways in which it does not bind


def _before(ref, time):
    return [between(ZERO, ref, -inf, time - 1)]


def _from(ref, time):
    return [between(ZERO, ref, time, inf)] if time != inf else []


class Resources:
    def __init__(self, meaning):
        self._meaning, self._book, self._plant = meaning, meaning.book, meaning.book.plant
        self.done = done_tasks(self._book)
        self._of_resource = cache(lambda resource: self._plant.hours([resource]))
        self.hours = cache(
            lambda task: self._plant.hours(
                self._book.resources_of(task), self._book.declared[task].get("calendar")
            )
        )

    def _is_started(self, task):
        return f"observed:{task}.start" in self._meaning.live

    def _claims(self, bodies):
        meaning = self._meaning
        return [
            Claim(
                id,
                task,
                body["resource"],
                body.get("demand", 1),
                body.get("family"),
                meaning.loose(body) + meaning.absent(task),
            )
            for id, body in bodies.items()
            if body["type"] == "uses"
            for task in self._book.members(body["task"]) or [body["task"]]
            if task not in self.done
        ]

    def _precedes(self, one, other):
        setup = self._plant.setup(one.resource, one.family, other.family)
        return between(
            one.task + ".end", other.task + ".start", 0 if self._is_started(other.task) else setup, inf
        )

    def pairs(self, bodies):
        """The clauses that put two tasks on a single machine in one order or the other."""
        return [
            [*one.idle, *other.idle, self._precedes(one, other), self._precedes(other, one)]
            for one, other in combinations(self._claims(bodies), 2)
            if one.resource == other.resource
            and one.task != other.task
            and self._plant.capacity(one.resource) == 1
            and not (self._is_started(one.task) and self._is_started(other.task))
        ]

    def least_length(self, body):
        """What `work` says whatever the calendar."""
        task = body["task"]
        if task in self.done:
            return []
        if "at" in body:
            return [_from(task + ".end", self.hours(task).finish(body["at"], body["amount"]))]
        return [[between(task + ".start", task + ".end", body["amount"], inf)]]

    def lemmas(self, bodies):
        """A function from values to the clauses that they break, each with the ids behind it."""
        claims = self._claims(bodies)
        pools = {c.resource for c in claims if c.demand > 1 or self._plant.capacity(c.resource) > 1}
        unbroken = [
            claim
            for claim in claims
            if "work" not in self._book.declared[claim.task]
            and not self._is_started(claim.task)
            and not self._of_resource(claim.resource).always
        ]
        works = {
            id: body
            for id, body in bodies.items()
            if body["type"] == "work" and body["task"] not in self.done
        }

        def broken(values):
            found = [([id], clause) for id, body in works.items() for clause in self._work(body, values)]
            found += [([claim.id], clause) for claim in unbroken for clause in self._pause(claim, values)]
            found = [(ids, clause) for ids, clause in found if not is_true(clause, values)]
            for pool in sorted(pools):
                binding = [c for c in claims if c.resource == pool and not is_true(c.idle, values)]
                found += self._overloads(binding, self._plant.capacity(pool), values)
            return found

        return broken

    def _work(self, body, values):
        task, amount, idle = body["task"], body["amount"], self._meaning.loose(body)
        hours, start, end, time = self.hours(task), task + ".start", task + ".end", values[task + ".start"]
        if not hours.works(time) and not self._is_started(task):
            yield idle + _before(start, time) + _from(start, hours.next_open(time))
        if "at" not in body:
            finish = hours.finish(time, amount)
            yield idle + _before(start, time) + _from(end, finish)
            if hours.works(time) and finish != inf:  # or a cycle would climb by one unit a lemma
                later = _from(start, hours.alike_until(time, amount) + 1)
                yield idle + _before(start, time) + later + [between(start, end, finish - time, inf)]

    def _pause(self, claim, values):
        start, end = claim.task + ".start", claim.task + ".end"
        if pause := self._of_resource(claim.resource).first_pause(values[start], values[end]):
            yield claim.idle + _before(end, pause[0] + 1) + _from(start, pause[1])

    def _overloads(self, claims, capacity, values):
        """Tasks that overlap in pairs all run at one moment. So of too many, two must not overlap."""
        largest = {claim.task: claim for claim in sorted(claims, key=lambda claim: claim.demand)}.values()

        def too_many(some):
            return sum(c.demand for c in some) > capacity and not all(self._is_started(c.task) for c in some)

        for time in sorted({values[claim.task + ".start"] for claim in largest}):
            running = [c for c in largest if values[c.task + ".start"] <= time < values[c.task + ".end"]]
            if too_many(running):
                blamed = [claim.id for claim in running]
                for claim in list(running):
                    if too_many(rest := [other for other in running if other is not claim]):
                        running = rest
                apart = [
                    between(a.task + ".end", b.task + ".start", 0, inf) for a, b in permutations(running, 2)
                ]
                yield blamed, [atoms for claim in running for atoms in claim.idle] + apart
