"""Decides what one receiver is told, and when. It does no I/O, and is given the time in seconds."""

import hashlib
from collections.abc import Iterable, Mapping
from copy import deepcopy
from typing import Any, NamedTuple

from msgspec import Struct

from arcwatch.monitor.notify.findings import PASSED, Change, Finding
from arcwatch.monitor.notify.settings import Route, matches

_CALM = 4 * 3600
_CALM_AFTER_WARNING = 72 * 3600  # a risk often returns in the next shift, which may be after a weekend


class Case(Struct, omit_defaults=True):
    """All that is wrong with one order, from its first finding until the receiver knows that it is over."""

    network: str
    seq: int  # of the event that opened it
    opened: float
    worst: Finding  # of the open findings; once it is closed, the last word on it
    findings: dict[str, Finding] = {}  # the open ones, by key
    kinds: list[str] = []  # all that it has had
    acknowledged: dict[str, Any] | None = None
    closed: float | None = None
    because: str | None = None
    has_passed: bool = False  # it has recovered, and then its due date was finished or removed
    is_owed: bool = False  # it closed before the receiver was told, and is worth a message all the same
    messages: int = 0
    told_late_ms: int | None = None

    @property
    def key(self) -> str:
        return _key(self.network, self.worst)


class Message(NamedTuple):
    state: str  # raised, escalated, worse, over or trial
    cases: list[Case]  # copies, the worst first

    def id_of(self, case: Case) -> str:
        """The same if a crash makes it go out twice."""
        facts = (case.key, case.seq, case.messages, self.state)
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:24]


class Cases:
    def __init__(self, route: Route, cases: Iterable[Case] = ()) -> None:
        self.route = route
        self.by_key = {case.key: case for case in cases}
        self._wait = route.wait if route.escalate_after is None else route.escalate_after

    def take(
        self,
        network: str,
        seq: int,
        changes: list[Change],
        acknowledged: Mapping[str, dict[str, Any]],
        now: float,
        is_backlog: bool = False,
    ) -> None:
        """What one event changed. Of a backlog nobody knows how long anything lasted."""
        endings: dict[str, Change] = {}
        passed = {change.finding.id for change in changes if change.because == PASSED}
        for change in changes:
            finding, key = change.finding, _key(network, change.finding)
            case = self.by_key.get(key)
            if case is None or finding.key not in case.findings:
                is_news = change.because is None or (finding.settled and finding.is_due)
                if not (is_news and self._wants(network, finding)):
                    continue
                case = self.by_key.setdefault(key, Case(network, seq, now, finding))
                case.kinds = sorted({*case.kinds, finding.kind})
            if change.because is None:
                case.findings[finding.key] = finding
                case.closed, case.because, case.has_passed = None, None, False
            else:
                case.findings.pop(finding.key, None)
                endings[key] = max(endings.get(key, change), change, key=_weight_of_ending)
        for key, case in list(self.by_key.items()):
            if case.network == network and case.findings:
                case.worst = max(case.findings.values(), key=_severity)
                seen = [acknowledged.get(finding.id) for finding in case.findings.values()]
                case.acknowledged = None if None in seen else seen[0]
            elif key in endings:
                self._close(case, endings[key], now, is_backlog)
            if case.network == network and case.closed is not None and case.worst.id in passed:
                case.has_passed = True

    def next_message(self, now: float, behind: Iterable[str] = ()) -> Message | None:
        """Networks that are `behind` wait, since their present state is not known yet."""
        waiting = set(behind)
        for key, case in list(self.by_key.items()):
            if case.closed is not None and not (case.messages or case.is_owed):
                del self.by_key[key]
        cases = [case for case in self.by_key.values() if case.network not in waiting]
        for case in cases:
            if (state := self._state(case, now)) is not None:
                others = [other for other in cases if self._state(other, now, joins=True) == state]
                together = sorted(_with_one_cause(case, others), key=lambda one: _severity(one.worst))
                return Message(state, deepcopy(together[::-1]))
        return None

    def told(self, message: Message, now: float) -> None:
        """The cases may have changed while the message was on its way."""
        for sent in message.cases:
            case = self.by_key[sent.key]
            if message.state != "over":
                case.messages, case.told_late_ms = case.messages + 1, sent.worst.late_ms
            elif case == sent:
                del self.by_key[sent.key]
            else:
                case.seq, case.opened, case.messages, case.is_owed = case.seq + 1, now, 0, case.worst.settled

    def _wants(self, network: str, finding: Finding) -> bool:
        route = self.route
        if not matches(route.kinds, finding.kind):
            return False
        return finding.kind == "daemon" or (
            matches(route.networks, network)
            and matches(route.groups, finding.group or finding.name)
            and (finding.resources is None or matches(route.resources, *finding.resources))
        )

    def _close(self, case: Case, ending: Change, now: float, is_backlog: bool) -> None:
        case.closed, case.because, case.worst = now, ending.because, ending.finding
        lasted = is_backlog or now - case.opened >= self._wait
        finished_late = ending.finding.settled and ending.finding.is_due
        is_wanted = self.route.escalate_after is None and case.acknowledged is None
        case.is_owed = is_wanted and (case.is_owed or lasted or finished_late)

    def _calm(self, case: Case) -> float:
        if self.route.calm is not None:
            return self.route.calm
        return _CALM_AFTER_WARNING if "warning" in case.kinds else _CALM

    def _state(self, case: Case, now: float, joins: bool = False) -> str | None:
        """That of the message which is due. A case that `joins` another's first message waits no longer."""
        route = self.route
        if case.closed is not None:
            may_return = case.because in ("recovered", "cleared") and not case.has_passed
            return None if may_return and now - case.closed < self._calm(case) else "over"
        if case.acknowledged is not None:
            return None
        if not case.messages:
            if route.escalate_after is not None:
                return "escalated" if now - case.opened >= self._wait else None
            return "raised" if joins or now - case.opened >= self._wait else None
        growth_ms = (case.worst.late_ms or 0) - (case.told_late_ms or 0)
        is_worse = growth_ms > 0 and growth_ms >= route.worse_by * 1000
        return "worse" if is_worse and case.messages <= route.repeats else None


def _key(network: str, finding: Finding) -> str:
    return f"{network}/{finding.name}"  # a network's name has no slash


def _severity(finding: Finding) -> tuple[bool, int, bool]:
    return finding.is_due, finding.late_ms or 0, finding.kind == "alert"


def _weight_of_ending(change: Change) -> tuple[bool, bool, bool]:
    return change.finding.is_due, change.finding.settled, change.because == "finished"


def _with_one_cause(first: Case, others: list[Case]) -> list[Case]:
    """Those that the same event opened, or whose conflicts share a constraint with the first's."""
    causes = {id for finding in (first.worst, *first.findings.values()) for id in finding.conflict}
    return [
        case
        for case in others
        if case.network == first.network
        and (
            case.seq == first.seq
            or any(not causes.isdisjoint(f.conflict) for f in (case.worst, *case.findings.values()))
        )
    ]
