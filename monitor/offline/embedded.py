"""The embedded API: one network inside the caller's process."""

from collections.abc import Mapping, Sequence
from typing import cast

from msgspec import to_builtins

from arcwatch.monitor.offline.questions import ask_and_wait
from arcwatch.protocol.codec import encode_event
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.fold import State
from arcwatch.protocol.limits import MAX_NAME_LENGTH
from arcwatch.protocol.processor import Processor
from arcwatch.protocol.recordings.record import DEFAULT_NETWORK, arrival, network_name
from arcwatch.protocol.results import Answer, Result


class Network:
    """A network with no broker and no log. It gives the results of `arcwatch replay`. Not thread-safe.

    Whatever it returns is the caller's own copy.
    """

    def __init__(self, name: str = DEFAULT_NETWORK) -> None:
        if (checked := network_name(name)) is None:
            raise ValueError(f"a network's name needs 1 to {MAX_NAME_LENGTH} characters, not {quote(name)}")
        self._processor = Processor(checked)

    def send(
        self,
        event: Mapping[str, object] | Sequence[Mapping[str, object]] | bytes,
        *,
        arrived_ms: float | None = None,
    ) -> Result:
        """Applies an event, a list of them as a batch, or a payload. A bad one gets a `rejected` result.

        `arrived_ms` is the Unix time that an `observe` with no value takes.
        """
        whole_ms = arrival(arrived_ms)
        if whole_ms is None and arrived_ms is not None:
            raise ValueError(f"arrived_ms must be Unix time in milliseconds, not {quote(arrived_ms)}")
        try:
            result = self._processor.step(event if isinstance(event, bytes) else _payload(event), whole_ms)
        except Rejection as rejection:
            result = self._processor.reject(rejection)
        return cast(Result, to_builtins(result))

    def ask(self, question: Mapping[str, object]) -> Answer:
        """Answers a question such as `{"about": "solution"}`, and changes nothing."""
        try:
            answer = ask_and_wait(self._processor, _payload({"op": "ask", **question}))
        except Rejection as rejection:
            answer = self._processor.refuse({}, rejection)
        return cast(Answer, to_builtins(answer))

    def state(self) -> State:
        """The present verdict, domains and open alerts."""
        return State.from_answer(self.ask({"about": "state"}))


def _payload(message: object) -> bytes:
    try:
        return encode_event(message)
    except (TypeError, ValueError, RecursionError) as error:  # such as a tuple for a key, or a cycle
        raise Rejection("malformed", f"it cannot be written as JSON: {error}") from None
