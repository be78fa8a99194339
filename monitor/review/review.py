"""Follows the networks of a replay, and scores their own forecasts or ones that it makes beside them."""

from typing import Any

from arcwatch.monitor.review.scorecard import Scorecard
from arcwatch.protocol.codec import decode
from arcwatch.protocol.plan.forecast import hindsight
from arcwatch.protocol.plan.forecast.outlook import Outlook
from arcwatch.protocol.processor import Processor
from arcwatch.protocol.times import UNIT_MS


class Review:
    """With `every_ms` it forecasts by itself. With `fills` it does so too, but only if the log never does."""

    def __init__(self, processor: Processor, fills: bool, every_ms: int | None) -> None:
        self._processor = processor
        self._plan = processor.plan
        self._every_ms = every_ms
        self._pause = 0  # until its own next forecast
        self._reported: int | None = None  # the latest time, which stands in for ticks
        self._logged = Scorecard()
        self._own = Scorecard()
        # Apart from the plan's, so that the replay goes as it did.
        self._outlook = Outlook(self._plan.ledger) if fills or every_ms else None
        self._subjects: dict[str, object] = {}  # by id: an id may serve another order later
        for id, warning in self._plan.outlook.warnings.items() if processor.seq > 1 else ():
            if warning.get("since", self._now()) != self._now():  # raised before the first event in hand
                self._logged.warn(id, warning["since"])

    def _now(self) -> int | None:
        now = self._plan.ledger.now
        return self._reported if now is None else now

    def take(self, payload: bytes | dict[str, Any], result: dict[str, Any]) -> None:
        if result["outcome"] != "applied":
            return
        ledger = self._plan.ledger
        variables = hindsight.reported(ledger, decode(payload) if isinstance(payload, bytes) else payload)
        if (latest := hindsight.latest_report(variables)) is not None:
            self._reported = max(latest, self._reported or 0)
        for due in hindsight.settled(variables):
            self._follow(due.id)
            for card in (self._logged, self._own):
                card.judge(due.id, due.limit, due.actual)
        if (now := self._now()) is None:
            return
        for alert in result.get("alerts", ()):
            if alert["state"] == "raised" and self._follow(alert["id"]):
                self._logged.alert(alert["id"], now)
                self._own.alert(alert["id"], now)
        self._score(self._logged, self._plan.outlook, result, now)
        if self._logged.forecasts and not self._every_ms:
            self._outlook = None
        if self._outlook is not None:
            self._score(self._own, self._outlook, self._forecast(self._outlook, now), now)

    def _follow(self, id: str) -> bool:
        """Whether it is a due date. One that is now about another variable starts afresh."""
        subject = hindsight.subject_of(self._plan.ledger, id)
        if subject is not None and self._subjects.setdefault(id, subject) != subject:
            self._subjects[id] = subject
            for card in (self._logged, self._own):
                card.open.pop(id, None)
        return subject is not None

    def _forecast(self, outlook: Outlook, now: int) -> dict[str, Any]:
        ledger, result = self._plan.ledger, dict[str, Any](cost={})
        wanted = outlook.made_at is None or not 0 <= now - outlook.made_at < self._pause
        if wanted:
            outlook.learning.history = self._plan.outlook.learning.history
            every = (self._every_ms or 0) // UNIT_MS[ledger.settings.unit]
            self._pause = max(1, every if self._every_ms else hindsight.usual_length(ledger))
        outlook.write(result, wanted, now)
        return result

    def _score(self, card: Scorecard, outlook: Outlook, result: dict[str, Any], now: int) -> None:
        if "samples" not in result["cost"]:
            return
        card.forecasts += 1
        for id, figures in outlook.figures.items():
            self._follow(id)
            card.predict(id, now, hindsight.limit_of(self._plan.ledger, id), figures)
        for warning in result.get("warnings", ()):
            if warning["state"] == "raised":
                card.warn(warning["id"], now)

    def summary(self) -> dict[str, Any]:
        """At the end of the log."""
        card = self._logged if self._outlook is None else self._own
        for due in hindsight.overdue(self._plan.ledger, self._now() or 0):
            self._follow(due.id)
            card.judge(due.id, due.limit, None)
        head = {"network": self._processor.network, "settings": self._processor.time_settings()}
        return head | {"logged": self._outlook is None} | card.summary()


class Reviews:
    def __init__(self, fills: bool = False, every_ms: int | None = None) -> None:
        self._arguments = (fills, every_ms)
        self._reviews: dict[str, Review] = {}

    def record(self, processor: Processor, payload: bytes | dict[str, Any], result: dict[str, Any]) -> None:
        """Call after each event, with the processor that has just taken it."""
        if processor.network not in self._reviews:
            self._reviews[processor.network] = Review(processor, *self._arguments)
        self._reviews[processor.network].take(payload, result)

    def summaries(self) -> dict[str, dict[str, Any]]:
        return {name: review.summary() for name, review in self._reviews.items()}
