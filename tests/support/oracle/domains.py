"""Holds domains, presence and labels to the oracle, and to those of a network with no history."""

from support.driver import Driver, batch, configure, observe, relax, task, tick
from support.oracle.answers import require
from support.oracle.book import named_refs, owner, spans
from support.oracle.meaning import LAST_TIME, outside, runs


def _has_only(meaning, *types):
    book = meaning.book
    return (
        not any(book.is_optional(name) or book.values(book.refs(name)[0]) for name in book.declared)
        and not book.has_huge_numbers()
        and all(
            body["type"] in types and "when" not in body and len(body.get("within", [0])) == 1
            for body in meaning.live.values()
        )
    )


def is_simple(meaning):
    return _has_only(meaning, "distance", "domain", "observed", "clock")


def _is_project(meaning):
    """Only limits, precedences and work, through which bounds are exact too."""
    return _has_only(meaning, "distance", "domain", "observed", "clock", "work") and all(
        body["within"][0][1] is None and (body["from"][-4:], body["to"][-6:]) == (".end", ".start")
        for body in meaning.live.values()
        if body["type"] == "distance"
    )


def check_domains(meaning, applied, folded):
    excluded = {}
    for ref, domain in folded["domains"].items():
        excluded[ref] = meaning.takes(
            ref, outside(spans(domain) if meaning.book.is_time(ref) else runs(domain))
        )
        impossible = folded["presence"].get(owner(ref)) == "impossible"
        require(impossible == (not domain), "exactly the impossible variables have no values", ref)
    for name, presence in folded["presence"].items():
        excluded["absent " + name] = meaning.absent(name) if presence == "active" else []
    for id, label in folded["labels"].items():
        body = meaning.live[id]
        require(all(one in body["within"] for one in label), "a label lists stated ranges", id)
        lost = spans([one for one in body["within"] if one not in label])
        active = [atom for ref in named_refs(body) for atom in meaning.present(owner(ref))[0]]
        if "when" not in body:
            excluded["label " + id] = [
                active + atoms for atoms in meaning.gap(body["from"], body["to"], lost)
            ]
    if meaning.solve(applied, [atoms for clause in excluded.values() for atoms in clause]):
        culprits = [key for key, clause in excluded.items() if meaning.solve(applied, clause)]
        require(False, "domains exclude no solution", culprits, folded)
    if is_simple(meaning):  # the earliest times are the solution in hand, which is checked elsewhere
        latest = {
            ref: (LAST_TIME // 2, LAST_TIME) if hi is None else (hi, hi)
            for ref, [(_, hi)] in folded["domains"].items()
        }
        reached = meaning.solve(applied, *[meaning.among(ref, [end]) for ref, end in latest.items()])
        require(reached, "bounds are exact in a simple network", folded)
    elif _is_project(meaning):
        for side in (0, -1):
            bounds = {ref: domain[side][side] for ref, domain in folded["domains"].items()}
            at = [meaning.among(ref, [(time, time)]) for ref, time in bounds.items() if time is not None]
            require(meaning.solve(applied, *at), "bounds are exact through calendars", bounds)


def check_fresh_network(meaning, applied, folded, is_proven):
    live, held = meaning.live, folded["alerts"]
    if meaning.book.presumed:
        return  # no event states that
    exempting = any(id.startswith("observed:") and id.endswith(".start") for id in held)
    # Held constraints too decide which tasks are started or done, and what working time they have.
    if any("work" in fields for fields in meaning.book.declared.values()) or (
        exempting and any(body["type"] == "uses" for body in live.values())
    ):
        fresh = Driver(batch(*_declarations(meaning.book, "tracked"), *_all_live(meaning))).ask("state")
        if not is_proven or "proven" in fresh:
            return
        same = {alert["id"].removeprefix("+") for alert in fresh["alerts"]} == held.keys()
        require(same, "a fresh network holds the same constraints", fresh["alerts"], list(held))
    else:
        events = [_statement(meaning, id) for id in reversed(applied)]
        fresh = Driver(batch(configure(search_budget=0), *_declarations(meaning.book), *events)).ask("state")
        require(not fresh["alerts"] or not is_proven, "a fresh network applies all that is applied")
        if fresh["alerts"]:
            return
    fresh["labels"] = {id.removeprefix("+"): label for id, label in fresh["labels"].items()}
    for table in ("domains", "presence", "labels"):
        odd = {
            k: (value, fresh[table].get(k))
            for k, value in folded[table].items()
            if fresh[table].get(k) != value
        }
        require(not odd, "domains depend only on the applied constraints", table, odd)


def _declarations(book, *kept):
    """Without the fields that stand for constraints."""
    events = book.plant.events()
    for name, fields in book.declared.items():
        implying = {"tracked"} if "step" in fields else {"tracked", "window", "duration"}
        events.append(
            {"op": "declare", "name": name} | {k: v for k, v in fields.items() if k not in implying - {*kept}}
        )
        events += [relax("duration:" + name)] * ("work" in fields)
    return events


def _statement(meaning, id):
    body = meaning.live[id]
    if body["type"] == "clock":
        body = body | {"type": "domain", "within": [meaning.book.now, None]}
    return observe(body["var"], body["value"]) if "value" in body else {"op": "add", "id": "+" + id, **body}


def _all_live(meaning):
    """Events that state the live constraints anew, so that they rank as they do."""
    book, events = meaning.book, []
    for id, body in meaning.live.items():
        if id.startswith("active:"):
            events.append({"op": "activate", "name": body["name"]})
        elif body["type"] == "work":
            name, amount = body["task"], body["amount"]
            events += [task(name, work=amount + 1), task(name, work=amount)]  # one of them is news
            if "at" in body:
                events.append({"op": "progress", "name": name, "remaining": amount, "at": body["at"]})
                events += [relax(f"observed:{name}.start")] * (book.observed(name + ".start") is None)
        elif body["type"] != "clock":
            events.append(_statement(meaning, id))
    return events + [tick(book.now)] * (book.now is not None)
