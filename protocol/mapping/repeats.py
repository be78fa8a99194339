"""Recognises the messages that say again what a machine has said, which are nearly all.

Any rule's values can be compared with those that it found last. Where a topic has one rule of plain paths, a
decoder for just those fields spares even building the payload.
"""

from collections.abc import Callable
from typing import Any

import msgspec

from arcwatch.protocol.limits import MAX_BARE_VALUE_BYTES, REMEMBERED_BY_A_MAP
from arcwatch.protocol.mapping.rules import Rule

_Findings = dict[Rule, list[Any]]  # of one machine, since its last change
_Decoder = Callable[[bytes], object]
_UNFIT = (msgspec.DecodeError, ValueError, RecursionError)


class Repeats:
    def __init__(self, rules: list[Rule]) -> None:
        self._decoders = {rule: _decoder(rule) for rule in rules if rule.kind == "machine"}
        self._machines: dict[str, _Findings] = {}
        self._topics: dict[str, tuple[_Decoder, object, _Findings, Rule, list[Any]]] = {}
        self._last_hit: _Findings | None = None

    def has_values(self, machine: object, rule: Rule, found: list[Any]) -> bool:
        findings = self._machines.get(machine) if isinstance(machine, str) else None
        self._last_hit = findings if findings and findings.get(rule) == found else None
        return self._last_hit is not None

    def note_values(self, machine: str, rule: Rule, found: list[Any]) -> None:
        if len(self._machines) >= REMEMBERED_BY_A_MAP:
            self._machines.clear()
            self._topics.clear()
        self._machines.setdefault(machine, {})[rule] = found

    def forget(self, machine: str) -> None:
        """It has changed, so what it said before would be news."""
        self._machines.get(machine, {}).clear()

    def has_payload(self, topic: str, payload: bytes) -> bool:
        self._last_hit = None
        if topic not in self._topics or len(payload) > MAX_BARE_VALUE_BYTES:
            return False
        decode, fields, findings, rule, found = self._topics[topic]
        try:
            return findings.get(rule) is found and decode(payload) == fields
        except _UNFIT:
            return False

    def note_payload(self, topic: str, payload: bytes, rule: Rule) -> None:
        """Once the topic's only rule has been applied to it."""
        findings, decode = self._last_hit, self._decoders.get(rule)
        if findings is None or decode is None or len(payload) > MAX_BARE_VALUE_BYTES:
            return
        if len(self._topics) >= REMEMBERED_BY_A_MAP:
            self._topics.clear()
        try:
            self._topics[topic] = decode, decode(payload), findings, rule, findings[rule]
        except _UNFIT:  # such as MessagePack
            self._topics.pop(topic, None)


def _decoder(rule: Rule) -> _Decoder | None:
    """What it gives is equal for two payloads only if the rule finds the same in both, but for their time."""
    paths = [e.path for key, template in rule.values.items() if key != "time" for e in template.expressions]
    if rule.each or rule.when or None in paths:
        return None
    shape = _shape([path or [] for path in paths])
    return bytes if shape is Any else msgspec.json.Decoder(shape).decode


def _shape(paths: list[list[str | int]]) -> Any:
    keys = {path[0] if path else None for path in paths}
    names = sorted(key for key in keys if isinstance(key, str) and key.isascii() and key.isidentifier())
    if len(names) < len(keys):
        return Any
    inner = [_shape([path[1:] for path in paths if path[0] == name]) for name in names]
    fields = [(f"f{n}", shape if shape is Any else shape | None, None) for n, shape in enumerate(inner)]
    return msgspec.defstruct("Fields", fields, rename={f"f{n}": name for n, name in enumerate(names)})
