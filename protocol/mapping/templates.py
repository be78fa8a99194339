"""A rule's values: text with JMESPath expressions in braces, such as `{order}/{steps[0].id}`."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, partial
from typing import Any

import jmespath
from jmespath.exceptions import JMESPathError
from jmespath.functions import Functions, signature

from arcwatch.protocol.errors import Rejection, nearest, quote

Names = dict[str, Any]  # the topic's named levels, and within `each` also `parent` and `key`
Picker = Callable[[Any, Names], Any]

_TOKEN = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`(?:\\.|[^`\\])*`|[{}]""")
_STEPS = ("subexpression", "index_expression")
_WIDTH = re.compile(r":0([1-9]\d?)$")


class _Functions(Functions):
    """JMESPath's own, and one for a PLC that sends a line such as `4711;20;RUN`."""

    @signature({"types": ["string"]}, {"types": ["string"]})
    def _func_split(self, text: str, separator: str) -> list[str]:
        return text.split(separator)


_OPTIONS = jmespath.Options(custom_functions=_Functions())


class Expression:
    """`pick` gives None for what is absent. A name in `names` hides a field of that name."""

    def __init__(self, source: str, names: frozenset[str]) -> None:
        self.source, width = without_width(source)
        try:
            self._compiled = jmespath.compile(self.source)
        except (JMESPathError, RecursionError):
            hint = '; put a name with other signs than letters, digits and _ in "double quotes"'
            raise Rejection("invalid_value", f"{quote(self.source)} is not JMESPath{hint}") from None
        tree: Any = self._compiled.parsed
        nodes = list(_nodes(tree))
        for node in nodes:
            if node["type"] == "function_expression" and node["value"] not in _Functions.FUNCTION_TABLE:
                hint = nearest(node["value"], _Functions.FUNCTION_TABLE)
                raise Rejection("invalid_value", f"JMESPath has no function {quote(node['value'])}{hint}")
        self.fields = frozenset(node["value"] for node in nodes if node["type"] == "field")
        self._uses_names = not self.fields.isdisjoint(names)
        path = self.path = _path(tree)
        # Nearly all expressions are plain paths, for which the library's interpreter is ten times slower.
        self.pick: Picker = self._search if path is None else _path_picker(path, names)
        if width:
            self.pick = partial(_pick_padded, self.pick, width)

    def _search(self, item: Any, names: Names) -> Any:
        if self._uses_names and not isinstance(item, list):
            item = item | names if isinstance(item, dict) else names
        try:
            return self._compiled.search(item, _OPTIONS)
        except (JMESPathError, TypeError, ValueError, ArithmeticError) as error:
            cause = getattr(error, "function_name", None)
            detail = f"{cause}() was given the wrong type of value" if cause else str(error)[:100]
            raise Rejection("invalid_value", f"{{{self.source}}} failed: {detail}") from None


class Template:
    """A lone expression keeps its value's type. Otherwise `pick` gives text, or None if a part is absent."""

    def __init__(self, source: object, names: frozenset[str]) -> None:
        self.source = source
        self.parts = [Expression(p, names) if n % 2 else p for n, p in enumerate(split(str(source)))]
        self.expressions = [part for part in self.parts if isinstance(part, Expression)]
        self.pick: Picker = self._join
        if not self.expressions:
            self.pick = lambda item, names: source
        elif len(self.parts) == 3 and self.parts[::2] == ["", ""]:
            self.pick = self.expressions[0].pick

    def _join(self, item: Any, names: Names) -> str | None:
        values = [part if isinstance(part, str) else part.pick(item, names) for part in self.parts]
        return None if None in values else "".join(map(as_text, values))


def split(template: str) -> list[str]:
    """Text and expressions by turns. An expression may hold braces and quoted text of its own."""
    parts, start = [], 0
    while (opening := template.find("{", start)) >= 0:
        depth = 0
        for token in _TOKEN.finditer(template, opening):
            depth += {"{": 1, "}": -1}.get(token[0], 0)
            if depth == 0:
                break
        else:
            raise Rejection("invalid_value", f"a brace in {quote(template)} is never closed")
        parts += [template[start:opening], template[opening + 1 : token.start()]]
        start = token.end()
    parts.append(template[start:])
    if any("}" in text for text in parts[::2]):
        raise Rejection("invalid_value", f"a brace in {quote(template)} is never opened")
    return parts


def without_width(expression: str) -> tuple[str, int]:
    """`op:04` is `op` with zeros in front, since a PLC's 20 is an ERP's 0020."""
    source, *width = _WIDTH.split(expression.strip())
    return source.strip(), int(width[0]) if width else 0


def _pick_padded(pick: Picker, width: int, item: Any, names: Names) -> str | None:
    value = pick(item, names)
    return None if value is None else (text := as_text(value).strip(" \0")) and text.zfill(width)


@lru_cache(256)
def parts_of(task: str) -> tuple[str, ...]:
    """The expressions of a machine's `task`, in their braces, which are the keys of their values."""
    return tuple(f"{{{without_width(part)[0]}}}" for part in split(task)[1::2])


def filled(task: str, values: Mapping[str, object]) -> str:
    """A machine's `task`, with the value of each of its parts."""
    pieces = split(task)
    pieces[1::2] = (
        str(values[key]).zfill(without_width(part)[1])
        for key, part in zip(parts_of(task), pieces[1::2], strict=True)
    )
    return "".join(pieces)


def as_text(value: object) -> str:
    """20 and 20.0 are one name: gateways differ in how they send a register, and an umlaut."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        return str(int(value) if isinstance(value, float) and value.is_integer() else value)
    raise Rejection("invalid_value", f"expected text or a number, got {quote(value)}")


def _nodes(node: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield node
    for child in node["children"]:
        if isinstance(child, dict):
            yield from _nodes(child)


def _path(node: dict[str, Any]) -> list[str | int] | None:
    """The fields and indices that the expression follows, if that is all that it does."""
    if node["type"] in ("field", "index"):
        return [node["value"]]
    if node["type"] in ("current", "identity"):
        return []
    paths = [_path(child) for child in node["children"]] if node["type"] in _STEPS else [None]
    return None if None in paths else [step for path in paths for step in path or ()]


def _path_picker(path: list[str | int], known: frozenset[str]) -> Picker:
    if path and path[0] in known:
        return lambda item, names: _follow(path, names, names)
    if len(path) == 1 and isinstance(field := path[0], str):
        return lambda item, names: item.get(field) if type(item) is dict else None
    return partial(_follow, path)


def _follow(path: list[str | int], value: Any, _: Names) -> Any:
    for step in path:
        if isinstance(step, str):
            value = value.get(step) if type(value) is dict else None
        else:
            value = value[step] if type(value) is list and -len(value) <= step < len(value) else None
    return value
