"""Runs a stream through a plan, and holds the state after every event to the oracle.

The held set is right if the applied constraints have a solution and each held one has a conflict of
applied, better-ranked ones: going down the ranks then picks exactly those.
"""

import json
from contextlib import suppress

from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.plan.snapshot import dump
from support.driver import RESTART, Driver
from support.oracle.alerts import check_alert, fold_alert
from support.oracle.answers import check_answer, require
from support.oracle.book import Book
from support.oracle.domains import check_domains, check_fresh_network
from support.oracle.finishing import done_tasks
from support.oracle.meaning import Meaning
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
        self.diverged = False  # a group retired sooner than the stream's writer expected

    def is_small(self):
        return len(self.book.declared) <= _MOST_VARIABLES_ENUMERATED

    def step(self, event):
        if self.diverged:
            return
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
        before = self.book.copy()
        self.book.apply(event)
        self._check_orders(before, event, result)
        self.starved = self.starved or "search_budget" in json.dumps(event)
        self.meaning = Meaning(self.book)
        self._fold(event, result)
        self.applied = [id for id in self.meaning.live if id not in self.folded["alerts"]]
        self._check_state(result)
        self._check_history(event, result)
        sent = {alert["id"]: alert for alert in result.get("alerts", [])}
        for id, alert in self.folded["alerts"].items():
            with suppress(TooHard):
                check_alert(self, alert, sent.get(id, {}))
        if event["op"] == "hint" and "proven" in result:
            require(self.meaning.broken(self.applied, event["values"]), "a valid hint is a solution in hand")
        if result.get("proven", True):
            wrong = self.meaning.broken(self.applied, self._kept_solution())
            require(not wrong, "the solution in hand is one", wrong, self._kept_solution())
        if self.is_small():
            require(result.get("proven", True) or self.starved, "the default budget decides a small network")
            with suppress(TooHard):
                check_domains(self.meaning, self.applied, self.folded)

    def _check_orders(self, before, event, result):
        retired = result.get("retired", [])
        must, may = (
            set(self.book.due_to_retire(surely) if event["op"] == "tick" else []) for surely in (True, False)
        )
        require(must <= set(retired) <= may, "a tick retires the finished groups", must, retired, may)
        self.book.retire(retired)
        self.diverged = must != set(retired)
        if before.names_retired(event):
            effects = result.keys() & {"alerts", *_TABLES}
            require(result.get("notes") and not effects, "naming what is retired only gives a note", result)
        presumed = done_tasks(self.book).keys() - done_tasks(before).keys()
        if any(self.book.observed(n + ".end") is None and not self.book.is_optional(n) for n in presumed):
            require(result.get("notes"), "presuming an end gives a note", presumed)

    def _fold(self, event, result):
        require(all(value not in ({}, []) for value in result.values()), "empty fields are left out", result)
        for field, table in _TABLES.items():
            for key, value in result.get(field, {}).items():
                require(self.folded[table].get(key) != value, "only what changed is reported", field, key)
                self.folded[table][key] = value
                if value is None:
                    del self.folded[table][key]
        for alert in result.get("alerts", []):
            fold_alert(self, event, alert)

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
        idle = {"duration:" + name for name in self.meaning.resources.done}  # it may list them or not
        listed, ranked = ([id for id in ids if id not in idle] for ids in (state["constraints"], live))
        require(listed == ranked, "the constraints are live, by rank", listed, ranked)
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
        check_fresh_network(self.meaning, self.applied, self.folded, "proven" not in result)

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
