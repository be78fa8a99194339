"""Runs a stream through a plan, and holds the state after every event to the oracle.

The held set is right if the applied constraints have a solution and each held one has a conflict of
applied, better-ranked ones: going down the ranks then picks exactly those.
"""

import json
from contextlib import suppress

from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.plan.snapshot import dump
from support.driver import RESTART, Driver, batch, configure, observe
from support.oracle.answers import check_answer, require, widened
from support.oracle.book import Book, as_within, is_fact, named_refs, owner, spans
from support.oracle.meaning import LAST_TIME, Meaning, outside, runs
from support.oracle.solver import TooHard

_MOST_VARIABLES_ENUMERATED = 12
_TABLES = {"changes": "domains", "presence": "presence", "labels": "labels"}


class Judge:
    def __init__(self):
        self.driver = Driver()
        self.undisturbed = Driver()  # sees no question, rejected event or restart
        self.book = Book()
        self.folded = {"domains": {}, "presence": {}, "labels": {}, "alerts": {}}
        self.meaning = Meaning(self.book)
        self.applied = []
        self.refuted = set()  # conflicts, with all that bears on them
        self.restarted = self.starved = False

    def step(self, event):
        if event["op"] == "ask":
            with suppress(TooHard):
                check_answer(self.driver, self.meaning, self.applied, event)
        elif event == RESTART:
            before = self.driver.ask("state")
            self.driver.send(event)
            self.restarted = True
            after = self.driver.ask("state")
            changed = {
                key: (before.get(key), after.get(key))
                for key in before | after
                if before.get(key) != after.get(key)
            }
            require(not changed, "a snapshot restores the state", changed)
        elif event.get("_rejected"):
            before = dump(self.driver.plan)
            with suppress(Rejection):
                require(not self.driver.send(event), "a bad event is rejected")
            require(dump(self.driver.plan) == before, "a rejected event changes nothing")
        else:
            self._event(event)

    def _event(self, event):
        result = self.driver.send(event)
        self.book.apply(event)
        self.starved = self.starved or "search_budget" in json.dumps(event)
        self.meaning = Meaning(self.book)
        self._fold(result)
        self.applied = [id for id in self.meaning.live if id not in self.folded["alerts"]]
        self._check_state(result)
        self._check_history(event, result)
        for alert in self.folded["alerts"].values():
            with suppress(TooHard):
                self._check_alert(alert, alert in result.get("alerts", []))
        if result.get("proven", True):
            wrong = self.meaning.broken(self.applied, self._kept_solution())
            require(not wrong, "the solution in hand is one", wrong, self._kept_solution())
        if len(self.book.declared) <= _MOST_VARIABLES_ENUMERATED:
            require(result.get("proven", True) or self.starved, "the default budget decides a small network")
            with suppress(TooHard):
                self._check_domains()

    def _fold(self, result):
        require(all(value not in ({}, []) for value in result.values()), "empty fields are left out", result)
        for field, table in _TABLES.items():
            for key, value in result.get(field, {}).items():
                require(self.folded[table].get(key) != value, "only what changed is reported", field, key)
                self.folded[table][key] = value
                if value is None:
                    del self.folded[table][key]
        for alert in result.get("alerts", []):
            was_open = self.folded["alerts"].pop(alert["id"], None) is not None
            require(
                was_open == (alert["state"] != "raised"), "an alert is raised once, then updated or cleared"
            )
            if alert["state"] != "cleared":
                self.folded["alerts"][alert["id"]] = alert

    def _check_state(self, result):
        state, book, live = self.driver.ask("state"), self.book, self.meaning.live
        for table in _TABLES.values():
            require(
                state[table] == self.folded[table],
                "folding gives the state",
                state[table],
                self.folded[table],
            )
        alerts = {id: alert | {"state": "raised"} for id, alert in self.folded["alerts"].items()}
        require({alert["id"]: alert for alert in state["alerts"]} == alerts, "folding gives the alerts")
        require(list(state["constraints"]) == list(live), "the constraints are live, by rank", list(live))
        require(state["now"] == book.now, "the clock is where the ticks left it")
        require(
            set(state["domains"]) == {r for n in book.declared for r in book.refs(n)},
            "every ref has a domain",
        )
        require(
            set(state["presence"]) == set(filter(book.is_optional, book.declared)),
            "optional ones have a presence",
        )
        several = {
            id for id in self.applied if live[id]["type"] == "distance" and len(live[id]["within"]) > 1
        }
        require(set(state["labels"]) == several, "applied distances with several ranges have labels")
        unsettled = any(not alert.get("settled") for alert in alerts.values())
        verdict = "inconsistent" if unsettled else "consistent" if result.get("proven", True) else "unknown"
        require(result["verdict"] == state["verdict"] == verdict, "the verdict follows from the alerts")

    def _check_history(self, event, result):
        other = self.undisturbed.send(event)
        if not self.restarted:
            require(
                json.dumps(other) == json.dumps(result),
                "questions and rejections change no byte",
                other,
                result,
            )
        elif not self.starved and "proven" not in other | result:
            ours, theirs = (
                {key: r.get(key) for key in ("verdict", "notes", *_TABLES)} for r in (result, other)
            )
            require(ours == theirs, "a restart changes only cost and the choice of conflicts", ours, theirs)
        if any(id.startswith("observed:") and id.endswith(".start") for id in self.folded["alerts"]):
            if any(body["type"] == "uses" for body in self.meaning.live.values()):
                return  # a held observation still exempts its task, and the fresh network would not know
        fresh = self._fresh().ask("state")
        fresh["labels"] = {id.removeprefix("+"): label for id, label in fresh["labels"].items()}
        require(not fresh["alerts"] or "proven" in result, "a fresh network applies all that is applied")
        for table in [] if fresh["alerts"] else _TABLES.values():
            odd = {
                k: (value, fresh[table].get(k))
                for k, value in self.folded[table].items()
                if fresh[table].get(k) != value
            }
            require(not odd, "domains depend only on the applied constraints", table, odd)

    def _fresh(self):
        events = [configure(search_budget=0)]
        for name, fields in self.book.declared.items():
            implying = ("tracked",) if "step" in fields else ("tracked", "window", "duration")
            events.append(
                {"op": "declare", "name": name} | {k: v for k, v in fields.items() if k not in implying}
            )
        for id in reversed(self.applied):
            body = self.meaning.live[id]
            if body["type"] == "clock":
                body = body | {"type": "domain", "within": [self.book.now, None]}
            events.append(
                observe(body["var"], body["value"])
                if "value" in body
                else {"op": "add", "id": "+" + id, **body}
            )
        return Driver(batch(*events))

    def _kept_solution(self):
        saved = dump(self.driver.plan)["solution"]
        values = {}
        for i, (name, fields) in enumerate(self.book.declared.items()):
            refs = self.book.refs(name)
            if saved is None and self.folded["presence"].get(name, "active") == "active":
                least = [self.folded["domains"][ref][0] for ref in refs]
                values |= {
                    ref: v[0] if isinstance(v, list) else v for ref, v in zip(refs, least, strict=True)
                }
            elif saved is not None and saved[i] is not None:
                kept = [saved[i][0], saved[i][0] + fields["duration"]] if "step" in fields else saved[i]
                values |= zip(refs, kept, strict=False)
        return values

    def _check_alert(self, alert, is_new):
        meaning, id, conflict = self.meaning, alert["id"], alert["conflict"]
        ranks = list(meaning.live)
        better = set(ranks[: ranks.index(id)]) & set(self.applied)
        require(
            conflict.count(id) == 1 and set(conflict) - {id} <= better,
            "a conflict is of applied, better ones",
            alert,
        )
        require(
            alert.get("settled", False) == self._is_settled(id), "settled means that all is observed", alert
        )
        require(
            alert["message"].endswith(".") and "None" not in alert["message"],
            "the message is a sentence",
            alert,
        )
        started = [id for id in meaning.live if id.startswith("observed:")]
        claim = repr(
            ([meaning.live[member] for member in conflict], self.book.declared, self.book.now, started)
        )
        require(claim in self.refuted or meaning.solve(conflict) is None, "a conflict has no solution", alert)
        self.refuted.add(claim)
        small = len(self.book.declared) <= _MOST_VARIABLES_ENUMERATED
        if is_new:
            require(
                alert["minimal"] or self.starved or not small, "a small conflict is proven minimal", alert
            )
            for member in conflict[:: 1 + len(conflict) // 10] if alert["minimal"] else []:
                require(
                    meaning.solve([m for m in conflict if m != member]),
                    "minimal means minimal",
                    member,
                    alert,
                )
        if small and (is_new or id.startswith("deadline:")):
            self._check_shortfall(alert)

    def _is_settled(self, id):
        body = self.meaning.live[id]
        if is_fact(id) or body["type"] in ("uses", "active"):
            return False
        return all(
            any("observed:" + one in self.applied for one in self._stand_ins(ref)) for ref in named_refs(body)
        )

    def _stand_ins(self, ref):
        name = owner(ref)
        return (
            [member + ref[len(name) :] for member in self.book.members(name)]
            if self.book.is_span(ref)
            else [ref]
        )

    def _check_shortfall(self, alert):
        meaning, id = self.meaning, alert["id"]
        body = meaning.live[id]

        def fits(by):
            ranges = as_within(widened(meaning.allowed(body), by))
            wider = body | {"type": "distance" if "from" in body else "domain", "within": ranges}
            present = meaning.present(owner(body["var"])) if "value" in body else [[]]
            return meaning.solve([*self.applied, id], present, instead={id: wider}) is not None

        if "shortfall" in alert:
            require(
                alert["shortfall"] > 0 and not fits(alert["shortfall"] - 1),
                "less than the shortfall is too little",
                alert,
            )
        if self._is_simple():
            require(
                "shortfall" in alert and fits(alert["shortfall"]),
                "the shortfall is enough in a simple network",
                alert,
            )

    def _is_simple(self):
        plain = all(
            not (self.book.is_optional(name) or self.book.values(self.book.refs(name)[0]))
            for name in self.book.declared
        )
        return (
            plain
            and not self.book.has_huge_numbers()
            and all(
                body["type"] in ("distance", "domain", "observed", "clock")
                and "when" not in body
                and len(self.meaning.allowed(body)) == 1
                for body in self.meaning.live.values()
            )
        )

    def _check_domains(self):
        meaning, folded = self.meaning, self.folded
        excluded = {}
        for ref, domain in folded["domains"].items():
            excluded[ref] = meaning.takes(
                ref, outside(spans(domain) if self.book.is_time(ref) else runs(domain))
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
        if meaning.solve(self.applied, [atoms for clause in excluded.values() for atoms in clause]):
            culprits = [key for key, clause in excluded.items() if meaning.solve(self.applied, clause)]
            require(False, "domains exclude no solution", culprits, folded)
        if self._is_simple():  # the earliest times are the solution in hand, which is checked elsewhere
            latest = {
                ref: (LAST_TIME // 2, LAST_TIME) if hi is None else (hi, hi)
                for ref, [(_, hi)] in folded["domains"].items()
            }
            reached = meaning.solve(self.applied, *[meaning.among(ref, [end]) for ref, end in latest.items()])
            require(reached, "bounds are exact in a simple network", folded)
