"""Holds alerts to the oracle: their life cycle, conflicts and shortfalls."""

from support.oracle.answers import require, widened
from support.oracle.book import as_within, is_fact, named_refs, owner
from support.oracle.domains import is_simple


def fold_alert(judge, event, alert):
    id, book, live = alert["id"], judge.book, judge.meaning.live
    before = judge.folded["alerts"].pop(id, None)
    require(
        (before is None) == (alert["state"] == "raised"), "an alert is raised once, then updated or cleared"
    )
    if alert["state"] == "cleared":
        require(alert.get("because") in _causes(judge, id), "a cleared alert says why", alert)
        return
    if before and book.plant.settings.get("updates") == "brief":
        changed = alert.keys() - {"id", "state"}
        require(
            changed and all(alert[key] != before.get(key) for key in changed), "a brief update is news", alert
        )
        require(
            event["op"] != "tick" or changed != {"shortfall", "message"},
            "a shortfall alone keeps its message",
        )
        alert = {key: value for key, value in (before | alert).items() if value is not None}
        alert = {key: value for key, value in alert.items() if value or key != "settled"}
    since = before.get("since") if before else book.now
    require(alert.get("since") == since, "since is the time at which it was raised", alert)
    groups = {book.declared[owner(ref)].get("group") for ref in named_refs(live.get(id, {"type": None}))}
    require(len(groups) != 1 or groups == {alert.get("group")}, "an alert carries its group", alert)
    judge.folded["alerts"][id] = alert


def _causes(judge, id):
    if id in judge.meaning.live:
        return ("recovered", "finished")
    return ("removed", "finished", "recovered") if is_fact(id) or judge.book.retired else ("removed",)


def check_alert(judge, alert, sent):
    """`sent` is what the last result said of it."""
    meaning, book, id, conflict = judge.meaning, judge.book, alert["id"], alert["conflict"]
    ranks = list(meaning.live)
    better = set(ranks[: ranks.index(id)]) & set(judge.applied)
    require(
        conflict.count(id) == 1 and set(conflict) - {id} <= better,
        "a conflict is of applied, better ones",
        alert,
    )
    require(
        alert.get("settled", False) == _is_settled(judge, id), "settled means that all is observed", alert
    )
    require(
        alert["message"].endswith(".") and "None" not in alert["message"], "the message is a sentence", alert
    )
    bearing = (
        [id for id in meaning.live if id.startswith("observed:")],
        book.resources_by_task(),
        meaning.resources.done,
    )
    claim = repr(
        ([meaning.live[member] for member in conflict], book.declared, book.now, book.plant, bearing)
    )
    require(claim in judge.refuted or meaning.solve(conflict) is None, "a conflict has no solution", alert)
    judge.refuted.add(claim)
    if "conflict" in sent or "minimal" in sent:
        require(
            alert["minimal"] or judge.starved or not judge.is_small(),
            "a small conflict is proven minimal",
            alert,
        )
        for member in conflict[:: 1 + len(conflict) // 10] if alert["minimal"] else []:
            require(
                meaning.solve([m for m in conflict if m != member]), "minimal means minimal", member, alert
            )
    is_due = meaning.is_due_date(meaning.live[id])
    require(not is_due or "shortfall" in alert, "a held due date has a shortfall", alert)
    if judge.is_small() and (
        "shortfall" in sent or "conflict" in sent or is_due or id.startswith("deadline:")
    ):
        _check_shortfall(judge, alert, is_due and sent.get("state") == "raised" and not judge.starved)


def _is_settled(judge, id):
    body = judge.meaning.live[id]
    if is_fact(id) or body["type"] in ("uses", "active", "work"):
        return False
    return all(
        any("observed:" + one in judge.applied for one in _stand_ins(judge.book, ref))
        for ref in named_refs(body)
    )


def _stand_ins(book, ref):
    name = owner(ref)
    return [member + ref[len(name) :] for member in book.members(name)] if book.is_span(ref) else [ref]


def _check_shortfall(judge, alert, is_exact):
    meaning, id = judge.meaning, alert["id"]
    body = meaning.live[id]

    def fits(by):
        if body["type"] == "work":
            return meaning.solve(
                [*judge.applied, id], instead={id: body | {"amount": max(1, body["amount"] - by)}}
            )
        ranges = as_within(widened(meaning.allowed(body), by))
        wider = body | {"type": "distance" if "from" in body else "domain", "within": ranges}
        present = meaning.present(owner(body["var"])) if "value" in body else [[]]
        return meaning.solve([*judge.applied, id], present, instead={id: wider}) is not None

    if "shortfall" in alert:
        require(
            alert["shortfall"] > 0 and not fits(alert["shortfall"] - 1),
            "less than the shortfall is too little",
            alert,
        )
    if is_simple(meaning):
        require(
            "shortfall" in alert and fits(alert["shortfall"]),
            "the shortfall is enough in a simple network",
            alert,
        )
    elif is_exact and not judge.book.has_huge_numbers():
        require(fits(alert["shortfall"]), "the shortfall of a due date is exact when it is raised", alert)
