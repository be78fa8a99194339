"""The embedded API: one network inside the caller's process."""

from collections.abc import Mapping, Sequence
from typing import cast

from arcwatch.monitor.offline.questions import ask_and_wait
from arcwatch.protocol.codec import encode_event
from arcwatch.protocol.fold import State
from arcwatch.protocol.processor import Processor
from arcwatch.protocol.results import Answer, Result


class Network:
    """A network with no broker and no log. It gives the results of `arcwatch replay`. Not thread-safe."""

    def __init__(self, name: str = "default") -> None:
        self._processor = Processor(name)

    def send(
        self,
        event: Mapping[str, object] | Sequence[Mapping[str, object]] | bytes,
        *,
        arrived_ms: int | None = None,
    ) -> Result:
        """Applies an event, a list of them as a batch, or a payload. A bad one gets a `rejected` result.

        `arrived_ms` is the Unix time that an `observe` with no value takes.
        """
        payload = event if isinstance(event, bytes) else encode_event(event)
        return cast(Result, self._processor.step(payload, arrived_ms))

    def ask(self, question: Mapping[str, object]) -> Answer:
        """Answers a question such as `{"about": "solution"}`, and changes nothing."""
        return cast(Answer, ask_and_wait(self._processor, encode_event({"op": "ask", **question})))

    def state(self) -> State:
        """The present verdict, domains and open alerts, as a copy."""
        return State.from_answer(self.ask({"about": "state"}))
