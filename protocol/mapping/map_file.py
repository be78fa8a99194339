"""Reads a map from TOML, and names the line of each mistake."""

import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from arcwatch.protocol.errors import Rejection, nearest, quote
from arcwatch.protocol.mapping import keys
from arcwatch.protocol.mapping.lines import Place, line_of
from arcwatch.protocol.mapping.patterns import Pattern
from arcwatch.protocol.mapping.rules import Map, Rule
from arcwatch.protocol.mapping.templates import Template, as_text, parts_of
from arcwatch.protocol.mapping.values import MEANINGS, States, TimeFormat, read_length
from arcwatch.protocol.processor import Processor
from arcwatch.protocol.times import UNIT_MS

_MOST_MISTAKES = 20
_LENGTHS = ("progress_every", "settle", "downtime", "reorder")
_SETTINGS = (*_LENGTHS, "blank", "rebirth", "network", "states", *keys.TIME_SETTINGS)


def read_map(text: str) -> Map:
    """Raises ValueError, with a line for each mistake."""
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise ValueError("line 1: the file is nested too deeply") from None
    reader = _Reader(document)
    if reader.mistakes:
        placed = sorted((line_of(text, place), cause) for place, cause in reader.mistakes[:_MOST_MISTAKES])
        raise ValueError("\n".join(f"line {line}: {cause}" for line, cause in placed))
    return reader.map


class _Reader:
    def __init__(self, document: dict[str, Any]) -> None:
        self.map = Map()
        self.mistakes: list[tuple[Place, str]] = []
        self._joined: dict[str, Place] = {}
        self._refuse_others(document, (), (*_SETTINGS, *keys.OF_RULES))
        for key in _LENGTHS:
            self._set(document, key, read_length if key in ("settle", "reorder") else keys.positive_length)
        self._set(document, "blank", lambda value: frozenset({"", *map(as_text, keys.listed(value))}))
        self._set(document, "rebirth", keys.flag)
        zone = self._read_network(document.get("network", {}))
        self._times = self._read_times(document, (), TimeFormat(zone=zone))
        self._states = self._read_states(document, ())
        for kind in keys.OF_RULES:
            with self._at(kind):
                tables = document.get(kind, [])
                if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
                    raise keys.invalid(f"begin each rule with the line [[{kind}]]")
                self.map.rules += [self._read_rule(kind, index, table) for index, table in enumerate(tables)]
        parts = {key for rule in self.map.rules for key in parts_of(rule.task or "")}
        for part, place in self._joined.items():
            if part not in parts and not self.mistakes:
                self.mistakes.append(
                    (place, f"join: no machine's task has {part} in it{nearest(part, parts)}")
                )
        if not self.map.rules and not self.mistakes:
            self.mistakes.append(((), "the map has no rule; begin one with a line such as [[machine]]"))

    @contextmanager
    def _at(self, *place: str | int) -> Iterator[None]:
        try:
            yield
        except Rejection as rejection:
            key = next(step for step in reversed(place) if isinstance(step, str))
            self.mistakes.append((place, f"{key}: {rejection.message}"))

    def _set(self, document: dict[str, Any], key: str, read: Callable[[Any], object]) -> None:
        if key in document:
            with self._at(key):
                setattr(self.map, key, read(document[key]))

    def _refuse_others(self, table: dict[str, Any], place: Place, known: tuple[str, ...]) -> None:
        for key in (key for key in table if key not in known):
            # TOML puts a key below a table's heading into that table.
            is_misplaced = place and key in _SETTINGS
            hint = "; move it above the first [table]" if is_misplaced else nearest(key, known)
            self.mistakes.append(((*place, key), f"unknown key {quote(key)}{hint}"))

    def _read_network(self, table: object) -> str | None:
        """It tries the settings on a network of its own, and returns their time zone."""
        trial = Processor("trial")
        with self._at("network"):
            for key, value in sorted(keys.table(table).items(), key=lambda item: item[0] != "unit"):
                with self._at("network", key):
                    if key == "op" or not isinstance(value, str | int | float):
                        raise keys.invalid("expected a setting of the network, as text or a number")
                    if error := trial.step({"op": "configure", key: value}).get("error"):
                        raise keys.invalid(error["message"].removeprefix(f"{key}: "))
                    self.map.network[key] = value
        settings = trial.plan.settings
        self.map.unit_ms = UNIT_MS[settings.unit]
        self.map.tick_ms = max(settings.tick_every_ms, self.map.unit_ms)
        return settings.timezone

    def _read_times(self, table: dict[str, Any], place: Place, times: TimeFormat) -> TimeFormat:
        for key, (field, read) in keys.TIME_SETTINGS.items():
            if key in table:
                with self._at(*place, key):
                    times = replace(times, **{field: read(table[key])})
        return times

    def _read_states(self, table: dict[str, Any], place: Place) -> States | None:
        if "states" not in table:
            return None
        states = States()
        with self._at(*place, "states"):
            meanings = keys.table(table["states"])
            self._refuse_others(meanings, (*place, "states"), MEANINGS)
            for meaning in (meaning for meaning in meanings if meaning in MEANINGS):
                with self._at(*place, "states", meaning):
                    for state in keys.listed(meanings[meaning]):
                        states.add(state, meaning)
        return states

    def _read_rule(self, kind: str, index: int, table: dict[str, Any]) -> Rule:
        place = (kind, index)
        rule = Rule(kind, f"[[{kind}]] {index + 1}", times=self._read_times(table, place, self._times))
        self._refuse_others(table, place, (*keys.COMMON, *keys.TIME_SETTINGS, *keys.OF_RULES[kind]))
        with self._at(*place, *(["topic"] if "topic" in table else [])):
            rule.patterns = [Pattern(keys.text(topic)) for topic in keys.listed(table.get("topic", []))]
            if not rule.patterns:
                raise keys.invalid('the rule needs a topic, such as topic = "plant/{machine}/state"')
        names = frozenset(name for pattern in rule.patterns for name in pattern.names)
        names = self._read_values(rule, table, place, names)
        if kind == "machine":
            self._read_machine(rule, table, place, names)
        if kind == "choice" and "values" in table:
            with self._at(*place, "values"):
                rule.choices = {key: keys.choice(value) for key, value in keys.table(table["values"]).items()}
        if kind == "order" and "steps" in table:
            with self._at(*place, "steps"):
                steps = keys.table(table["steps"])
                rule.steps = Rule("steps", rule.label, times=rule.times)
                self._refuse_others(steps, (*place, "steps"), keys.OF_STEPS)
                self._read_values(rule.steps, steps, (*place, "steps"), names)
        return rule

    def _read_values(
        self, rule: Rule, table: dict[str, Any], place: Place, names: frozenset[str]
    ) -> frozenset[str]:
        """Returns the names that the rule's items see."""
        with self._at(*place, "each"):
            for source in keys.listed(table.get("each", [])):
                rule.each.append(keys.expression(source, names))
                names |= {"parent", "key"}
        if "when" in table:
            with self._at(*place, "when"):
                rule.when = keys.expression(table["when"], names)
        for key in (key for key in table if key in keys.VALUES):
            with self._at(*place, key):
                rule.values[key] = keys.template(key, table[key], names, rule.times)
        with self._at(*place):
            keys.check_complete(rule.kind, table)
        return names

    def _read_machine(self, rule: Rule, table: dict[str, Any], place: Place, names: frozenset[str]) -> None:
        states = self._read_states(table, place) or self._states
        if state := rule.values.get("state"):
            with self._at(*place, "state"):
                if states is None:
                    raise keys.invalid(
                        'say what the states mean in a table [states], as in running = ["RUN"]'
                    )
                if not state.expressions and states.meaning(state.source) is None:
                    raise keys.invalid(
                        f"{quote(state.source)} is not among the states; a field goes in braces"
                    )
                rule.states = states
        if "task" in table:
            with self._at(*place, "task"):
                rule.values |= {part: Template(part, names) for part in parts_of(keys.text(table["task"]))}
                rule.task = table["task"]
        with self._at(*place, "join"):
            for name, source in keys.table(table.get("join", {})).items():
                with self._at(*place, "join", name):
                    rule.values[f"{{{name}}}"] = keys.template("join", source, names, rule.times)
                    self._joined[f"{{{name}}}"] = (*place, "join", name)
