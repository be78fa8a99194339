"""The pure step from a payload to its result, shared by the daemon, replay, recovery and the embedded API."""

from typing import Any, Final

from arcwatch.protocol.codec import decode
from arcwatch.protocol.delivery import Counters, EventIds, digest, read_counter, read_label
from arcwatch.protocol.editions import EDITION, FIRST_EDITION, check_first_edition
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.plan import snapshot
from arcwatch.protocol.plan.plan import Plan
from arcwatch.protocol.plan.questions import answer

SNAPSHOT_VERSION: Final = 1


class Processor:
    """One network: its plan, its `seq` and its memory of deliveries."""

    def __init__(self, network: str) -> None:
        self.network = network
        self.seq = 0
        self.plan = Plan()
        self._ids = EventIds()
        self._counters = Counters([])

    def step(
        self, payload: bytes | dict[str, Any], arrived_ms: int | None = None, edition: int = EDITION
    ) -> dict[str, Any]:
        """The result of one event, given as it arrived or as `decode` returned it.

        Bad input never raises. An exception is a bug and spoils this processor: restore it and call `fail`.
        """
        self.plan.edition = edition
        result = self._step(payload, arrived_ms, None)
        self.plan.edition = EDITION  # for what a question supposes
        return result

    def fail(self, payload: bytes | dict[str, Any], cause: str) -> dict[str, Any]:
        """Counts an event that triggers a bug as rejected, without showing it to the plan."""
        return self._step(payload, None, Rejection("internal_error", cause))

    def reject_again(self, payload: bytes | dict[str, Any], error: dict[str, Any]) -> dict[str, Any]:
        """Repeats a logged rejection without trying the event, which a later release might accept."""
        result = self.fail(payload, "")
        if "error" in result:
            result["error"] = error
        return result

    def reject(self, undecodable: Rejection) -> dict[str, Any]:
        """What `step` gives for a payload on which `decode` has already raised this."""
        return self._step({}, None, undecodable)

    def ask(self, question: dict[str, Any]) -> dict[str, Any]:
        """The answer to a question. If `needs_copy(question)`, it spoils this processor: fork first."""
        reply: dict[str, Any] = {"network": self.network, "seq": self.seq}
        try:
            self._check_network(question)
            reply.update(answer(self.plan, question))
        except Rejection as rejection:
            return self.refuse(question, rejection)
        if "result" in reply:
            reply["result"] = {
                "network": self.network,
                "seq": self.seq + 1,
                "outcome": "applied",
                **reply["result"],
            }
        for option in reply.get("options", ()):
            option["event"]["network"] = self.network
        reply.setdefault("settings", self.time_settings())
        if "meta" in question:
            reply["meta"] = question["meta"]
        return reply

    def time_settings(self) -> dict[str, Any]:
        """What a reader needs to show this network's numbers as clock times."""
        settings = self.plan.settings
        return {"clock": settings.clock, "unit": settings.unit, "timezone": settings.timezone}

    def refuse(self, question: dict[str, Any], rejection: Rejection) -> dict[str, Any]:
        """The answer to a question that cannot be answered; pass {} for one that could not be decoded."""
        reply: dict[str, Any] = {"network": self.network, "seq": self.seq}
        if isinstance(question.get("about"), str):
            reply["about"] = question["about"][:200]
        reply["error"] = rejection.as_error()
        if "meta" in question:
            reply["meta"] = question["meta"]
        return reply

    def dump(self) -> dict[str, Any]:
        """Everything that later results depend on, ready for MessagePack."""
        return {
            "version": SNAPSHOT_VERSION,
            "network": self.network,
            "seq": self.seq,
            "event_ids": self._ids.dump(),
            "counters": self._counters.dump(),
            "plan": snapshot.dump(self.plan),
        }

    @staticmethod
    def load(data: dict[str, Any]) -> "Processor":
        if data["version"] != SNAPSHOT_VERSION:
            raise ValueError(f"this release cannot read a snapshot of version {data['version']}")
        processor = Processor(data["network"])
        processor.seq = data["seq"]
        processor.plan = snapshot.load(data["plan"])
        processor._counters = Counters(data["counters"])
        for event_id, content, seq in data["event_ids"]:
            processor._ids.remember(event_id, content, seq)
        return processor

    def _step(
        self, payload: bytes | dict[str, Any], arrived_ms: int | None, fault: Rejection | None
    ) -> dict[str, Any]:
        result: dict[str, Any] = {"network": self.network, "seq": self.seq + 1, "outcome": "applied"}
        event: dict[str, Any] | None = None
        event_id = source = ""
        counter = -1
        try:
            event = decode(payload) if isinstance(payload, bytes) else payload
            if "source" in event and event["source"] is not None:
                source = read_label(event["source"], "source")
            if "counter" in event and event["counter"] is not None:
                counter = read_counter(event["counter"])
            if "network" in event or "events" in event:
                self._check_network(event)
            content = 0
            if "event_id" in event and event["event_id"] is not None:
                event_id, content = read_label(event["event_id"], "event_id"), digest(event)
                original = self._ids.original_seq(event_id, content, event)
                if original:
                    return _echo(event, {"network": self.network, "seq": original, "outcome": "duplicate"})
            if fault is not None:
                raise fault
            if self.plan.edition == FIRST_EDITION:
                check_first_edition(event)
            self.plan.apply(event, result, arrived_ms)
            if event_id:
                self._ids.remember(event_id, content, self.seq + 1)
        except Rejection as rejection:
            result = self._rejected(rejection)
        self.seq += 1
        if counter >= 0:
            missed = self._counters.missed(source, counter, "error" not in result)
            if missed:
                result["missed"] = missed
        return result if event is None else _echo(event, result)

    def _rejected(self, rejection: Rejection) -> dict[str, Any]:
        result: dict[str, Any] = {
            "network": self.network,
            "seq": self.seq + 1,
            "outcome": "rejected",
            "error": rejection.as_error(),
            "verdict": self.plan.verdict,
        }
        if not self.plan.proven:
            result["proven"] = False
        return result

    def _check_network(self, event: dict[str, Any]) -> None:
        named = event.get("network")
        if named is not None and read_label(named, "network") != self.network:
            raise Rejection(
                "wrong_network", f"it names {quote(named)} but was sent to {quote(self.network)}", "network"
            )
        members = event.get("events")
        if isinstance(members, list):
            for index, member in enumerate(members):
                if isinstance(member, dict):
                    try:
                        self._check_network(member)
                    except Rejection as rejection:
                        raise rejection.inside(f"events[{index}]") from None


def _echo(event: dict[str, Any], result: dict[str, Any]) -> dict[str, Any]:
    if "event_id" in event and event["event_id"] is not None:
        result["event_id"] = event["event_id"]
    if "meta" in event:
        result["meta"] = event["meta"]
    return result
