"""Joins the page's styles, libraries and script modules into one HTML document that loads nothing else."""

import base64
import hashlib
import html
import re
from pathlib import Path
from string import Template
from typing import NamedTuple

_HERE = Path(__file__).parent
_IMPORT = re.compile(r'^import \{[^}]*\} from "(\.[^"]+)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)
_SOURCE_MAP = re.compile(r"^//# sourceMappingURL=.*$", re.MULTILINE)


class Document(NamedTuple):
    text: str
    policy: str  # its Content-Security-Policy


def build_document(title: str, recording: bytes = b"") -> Document:
    """The page. Given a recording it shows that; otherwise it follows the daemon that served it."""
    style = "".join(_read(path) for path in sorted(_HERE.glob("style/*.css")))
    script = _libraries() + join_modules(_HERE / "script/main.js", set())
    reachable = "none" if recording else "self"
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; img-src data:; "
        f"connect-src '{reachable}'; base-uri 'none'; form-action 'none'"
    )
    text = Template(_read(_HERE / "index.html")).substitute(
        title=html.escape(title),
        policy=policy,
        style=style,
        script=script,
        recording=base64.b64encode(recording).decode(),  # so no name in it can close an element
    )
    return Document(text, policy)


def _libraries() -> str:
    """Each library after its licence, which must travel with every copy."""
    parts = []
    for path in sorted(_HERE.glob("vendor/*.js")):
        licence = _read(path.with_name(path.name.partition("-")[0] + "-LICENSE.txt"))
        parts.append(f"/* {path.name}\n{licence}*/\n{_SOURCE_MAP.sub('', _read(path))}\n")
    return "".join(parts)


def join_modules(path: Path, seen: set[Path]) -> str:
    """A module after those it imports. They come to share one scope, so top-level names must differ."""
    if path in seen:
        return ""
    seen.add(path)
    source = _read(path)
    imported = [join_modules((path.parent / name).resolve(), seen) for name in _IMPORT.findall(source)]
    return "".join(imported) + _EXPORT.sub("", _IMPORT.sub("", source))


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
