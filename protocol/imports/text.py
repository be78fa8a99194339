"""The text of a file that a person saved, in whatever encoding their program chose."""

import codecs
import re

from arcwatch.protocol.codec import wide_encoding
from arcwatch.protocol.imports.problems import PlanFileError, Warn

_STRAY_BYTE = r"[\udc80-\udcff]"


def decode_text(data: bytes, encoding: str | None, warn: Warn) -> str:
    """The text, with plain line ends and without marks. A byte-order mark overrules `encoding`."""
    marked = "utf-8" if data.startswith(codecs.BOM_UTF8) else wide_encoding(data)
    known = marked or encoding
    advice = "the file says that it is, so it is damaged there" if marked else "give --encoding"
    text = _decode(data, known, advice) if known else _decode_unmarked(data, warn)
    return re.sub(r"\r*\n|\r", "\n", text.replace("\ufeff", "").strip("\0\x1a"))


def _decode_unmarked(data: bytes, warn: Warn) -> str:
    text = data.decode(errors="surrogateescape")
    strays = len(re.findall(_STRAY_BYTE, text))
    if not strays:
        return text
    warn("what is not UTF-8 in the file is read as Windows-1252; if names look wrong, give --encoding")
    if len(re.findall(r"[^\0-\x7f]", text)) <= 2 * strays:
        return _decode(data, "Windows-1252", "give --encoding")
    # Mostly UTF-8, with a few characters pasted in from elsewhere.
    return re.sub(_STRAY_BYTE, lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text)


def _decode(data: bytes, encoding: str, advice: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise PlanFileError(f"line {line}: this is not {encoding} text; {advice}") from None
    except (LookupError, UnicodeError):
        raise PlanFileError(f"--encoding: {encoding!r} is not a known encoding of text") from None
