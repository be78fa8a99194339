"""Holds the answers to questions to the oracle. `why` is asked of every ref, `repair` of every alert."""

from itertools import product
from math import inf, prod
from time import monotonic

from arcwatch.engine.search.budget import DEFAULT_STEPS
from arcwatch.protocol.errors import Rejection
from support.driver import batch
from support.oracle.book import as_within, owner, spans
from support.oracle.meaning import LAST_TIME, outside, runs
from support.oracle.solver import TooHard

_LOCAL = ("mcrw", "sdrw", "tabu")
_SECONDS = {"local": 0.03, "complete": 2}  # either may run out on a busy machine, and must then say so
_MOST_SCENARIO_WORK = 1500  # scenarios times constraints


class Broken(AssertionError):
    """Its first argument is the promise that was broken."""


def require(condition, promise, *details):
    if not condition:
        raise Broken(promise, *details)


def check_answer(driver, meaning, applied, question):
    fields = {key: value for key, value in question.items() if key not in ("op", "about")}
    _CHECKS[question["about"]](driver, meaning, applied, fields)


def _solution(driver, meaning, applied, fields):
    local = fields.get("strategy") in _LOCAL
    seconds, began = _SECONDS["local" if local else "complete"], monotonic()
    reply = driver.ask("solution", seconds=seconds, **fields)
    status, book = reply["status"], meaning.book
    if status == "unknown":
        require(monotonic() - began >= seconds, "unknown means that time ran out", reply)
        raise TooHard
    if status == "none":
        require(not local and meaning.solve(applied) is None, "none means that there is no solution", reply)
        return
    values = reply["values"]
    wrong = meaning.broken(applied, values)
    if status == "partial":
        require(local and wrong, "only local search gives up with a partial answer", reply)
        require(set(reply["violated"]) == set(wrong), "violated lists what the values break", reply, wrong)
        return
    require(not wrong, "a solution satisfies the applied constraints", reply, wrong)
    times = [value for ref, value in values.items() if book.is_time(ref)]
    require(reply["makespan"] == max(times, default=0), "the makespan is the latest time", reply)
    for name in filter(book.is_optional, {owner(ref) for ref in values}):
        family = [name, book.composite_of(name), *book.members(name)]
        rest = {ref: value for ref, value in values.items() if owner(ref) not in family}
        require(meaning.broken(applied, rest), "only what something activates is in the values", name, reply)
    if "minimize" not in fields:
        require(status == "found", "nothing is optimal without an objective", reply)
    elif fields["minimize"] == "lateness":
        _least_late(meaning, applied, reply)
    elif status == "optimal" and reply["makespan"]:
        ends = [book.refs(name)[-1] for name in book.declared if book.is_time(book.refs(name)[-1])]
        sooner = [
            meaning.absent(owner(end)) + meaning.among(end, [(0, reply["makespan"] - 1)]) for end in ends
        ]
        require(meaning.solve(applied, *sooner) is None, "no solution ends before an optimal one", reply)


def _least_late(meaning, applied, reply):
    due = [(body["var"], body["within"][0][1]) for body in meaning.live.values() if meaning.is_due_date(body)]

    def late(nodes):
        return [
            (ref, nodes[ref], limit)
            for ref, limit in due
            if nodes.get("?" + owner(ref), 1) and nodes[ref] > limit
        ]

    def lateness(nodes):
        return sum(time - limit for _, time, limit in late(nodes))

    def less_late(nodes):
        """To be less late in all, something that is late must come sooner or not at all."""
        ways = [
            meaning.absent(owner(ref)) + meaning.among(ref, [(0, time - 1)]) for ref, time, _ in late(nodes)
        ]
        return [[atoms for way in ways for atoms in way]] * (lateness(nodes) >= reply["lateness"])

    require(
        lateness(meaning.nodes(reply["values"])) == reply["lateness"],
        "lateness is the sum over due dates",
        reply,
    )
    if reply["status"] == "optimal":
        named = [[[(ref, ref, 0)]] for ref, _ in due]
        better = meaning.solve(applied, *named, extra_lemmas=less_late)
        require(better is None, "no solution is less late than an optimal one", reply, better)


def _distance(driver, meaning, applied, fields):
    reply = driver.ask("distance", seconds=_SECONDS["complete"], **fields)
    source, target, ranges = fields["from"], fields["to"], spans(reply["within"])

    def possible(ranges):
        present = meaning.present(owner(source)), meaning.present(owner(target))
        return meaning.solve(applied, *present, meaning.gap(source, target, ranges)) is not None

    for lo, hi in ranges:
        # An open end stands for "as far as times go".
        ends = [
            (-inf, min(hi, -1000)) if lo == -inf else (lo, lo),
            (max(lo, 1000), inf) if hi == inf else (hi, hi),
        ]
        first, last = (max(lo, min(hi, 0) - 8), min(hi, max(lo, 0) + 8))
        inner = [(value, value) for value in range(first, last + 1, 1 + (last - first) // 12)]
        for probe in ends + inner:
            require(
                possible([probe]) or (inf in (-lo, hi) and meaning.book.has_huge_numbers()),
                "every distance given occurs",
                probe,
                reply,
            )
    require(not reply["exact"] or not possible(outside(ranges)), "every distance that occurs is given", reply)


def _scenarios(driver, meaning, applied, fields):
    bodies = {id: meaning.live[id] for id in applied if meaning.live[id]["type"] == "distance"}
    if prod(len(body["within"]) for body in bodies.values()) * len(applied) > _MOST_SCENARIO_WORK:
        raise TooHard
    picks = product(
        *[[(id, body | {"within": [one]}) for one in body["within"]] for id, body in bodies.items()]
    )
    count = sum(meaning.solve(applied, instead=dict(pick)) is not None for pick in picks)
    reply = driver.ask("scenarios", **fields)
    require((reply["count"], reply["exact"]) == (count, True), "scenarios are counted exactly", count, reply)


def _why(driver, meaning, applied, fields):
    book = meaning.book
    for ref in driver.domains():
        reply = driver.ask("why", var=ref)
        domain = spans(reply["domain"]) if book.is_time(ref) else runs(reply["domain"])
        claims = [] if domain else [(reply["earliest"], [(-inf, inf)])]
        if domain and not book.is_text(ref):
            below, above = [(-inf, domain[0][0] - 1)], [(domain[-1][1] + 1, inf)] * (domain[-1][1] != inf)
            claims += [(reply["earliest"], below), (reply["latest"], above)]
        missing = {str(v): v for v in book.values(ref) or [] if not _covered(domain, runs([v])[0][0])}
        if domain or not book.is_time(ref):
            require(set(reply["removed"]) == set(missing), "why lists the missing values", reply)
        for ids in {tuple(ids) for ids in reply["removed"].values()}:
            claims.append(
                (ids, runs([missing[key] for key, own in reply["removed"].items() if tuple(own) == ids]))
            )
        for ids, ranges in claims:
            require(set(ids) <= set(applied), "why names applied constraints", reply)
            require(
                meaning.solve(ids, meaning.takes(ref, ranges)) is None, "why's ids suffice", ranges, reply
            )


def _covered(ranges, value):
    return any(lo <= value <= hi for lo, hi in ranges)


def _repair(driver, meaning, applied, fields):
    for id in list(driver.alerts())[:3]:
        reply = driver.ask("repair", id=id)
        require(
            reply["options"] or id.startswith("clock:"), "dropping the held constraint is a repair", reply
        )
        for option in reply["options"]:
            events = [option["event"]]
            if option["action"] == "widen" and "within" in meaning.live[option["id"]]:
                ranges = widened(spans(meaning.live[option["id"]]["within"]), option["by"])
                limited = [
                    (max(lo, -LAST_TIME) if lo != -inf else lo, min(hi, LAST_TIME) if hi != inf else hi)
                    for lo, hi in ranges
                ]
                events.append({"op": "relax", "id": option["id"], "within": as_within(limited)})
            for event in events:
                copy = driver.copy()
                copy.send(event)
                require(
                    id not in copy.alerts() or not driver.plan.proven, "a repair clears its alert", id, option
                )


def widened(ranges, by):
    return [(lo - by, hi + by) for lo, hi in ranges]


def _what_if(driver, meaning, applied, fields):
    foreseen = driver.ask("what_if", **fields)["result"]
    try:
        real = driver.copy().send(batch(*fields["events"]))
    except Rejection as rejection:
        foreseen, real = foreseen.get("error"), rejection.as_error()
    if driver.plan.settings.search_budget < DEFAULT_STEPS:  # the question searches on, for its seconds
        foreseen, real = foreseen.get("code"), real.get("code")
    require(foreseen == real, "what_if equals sending the batch", foreseen, real)


_CHECKS = {
    "solution": _solution,
    "distance": _distance,
    "scenarios": _scenarios,
    "why": _why,
    "repair": _repair,
    "what_if": _what_if,
}
