"""What a column's header says: which column it is, and how its amounts are written."""

import re
from functools import lru_cache
from typing import NamedTuple

from arcwatch.protocol.times import WORD_MS

UNIT_WORDS = WORD_MS | {
    word: WORD_MS[unit]
    for unit, words in (
        ("s", "sek sekunde sekunden"),
        ("min", "minuten"),
        ("h", "std stunde stunden"),
        ("d", "dy dys tag tage"),
        ("w", "wks woche wochen"),
    )
    for word in words.split()
}

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_PIECE = r"(?:pcs?|pieces?|parts?|units?|each|ea|items?|stk|stck|st|stueck|teile?|einheit)"
_PER = r"(?:[ _]?/[ _]?|(?<![a-z])(?:per|pro|je)[ _])"
_PER_PIECES = re.compile(
    rf"(?:{_PER}(?:(10{{0,3}}|[1-9]\d{{0,5}}(?=[ _]?{_PIECE}))[ _]?{_PIECE}?|{_PIECE}|kg|lb)|[ _]each)"
    r"(?![a-z\d])"
)
_PER_LOT = re.compile(rf"{_PER}(?:lot|batch|order|job|los|charge|auftrag)(?![a-z])")
_RUN_TOGETHER = re.compile(  # a database's SETUPMIN and RUNTIMEPERPC
    rf"((?:setup|run|cycle)(?:time)?)(min(?:ute)?s?|h(?:ou)?rs?|sec(?:ond)?s?)?(?:(per)({_PIECE}))?"
)
_RATE = re.compile(rf"(?<![a-z]){_PIECE}\.?[ _]?{_PER}([a-z]+)")
_COLON = re.compile(
    r"(?<![a-z])(?:(?:hh?|hrs?|hours|std):m(?:m|ins?|inutes)?(?::ss?)?|(mm?|min):s(?:s|e[ck])?)\b"
)


class Header(NamedTuple):
    key: str  # its letters, without a plural, a unit or a remark in brackets
    unit_ms: int | None = None  # from a header such as "Duration (min)"
    colon: str | None = None  # "h:mm" or "mm:ss", if it says so
    pieces: int = 0  # how many a time is for, if it says so: "min/pc", "h per 100"
    is_for_all: bool = False  # "h/lot"
    is_rate: bool = False  # "pieces per hour"
    is_share: bool = False  # "Done (%)"
    remark: str = ""  # the words in its brackets


def folded(text: str) -> str:
    return text.casefold().translate(_UMLAUTS)


@lru_cache(maxsize=4096)
def read_header(header: str) -> Header:
    text = folded(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header[:200]))
    if parts := _RUN_TOGETHER.fullmatch(text):
        text = " ".join(filter(None, parts.groups()))
    text, is_for_all = _PER_LOT.subn(" ", text)
    if (rate := _RATE.search(text)) and rate[1] in UNIT_WORDS:
        return Header("rate", UNIT_WORDS[rate[1]], pieces=1, is_rate=True)
    colon, per = _COLON.search(text), _PER_PIECES.search(text)
    title, *remark = re.split(r"[(\[]", _PER_PIECES.sub(" ", _COLON.sub(" ", text)), maxsplit=1)
    words = re.findall(r"[^\W_]+", title) or title.split()
    noted = [word for word in re.findall(r"[^\W_]+", "".join(remark)) if word != "in"]
    unit_ms = UNIT_WORDS.get(" ".join(noted))
    if words and words[-1] in UNIT_WORDS:
        unit_ms = UNIT_WORDS[words[-1]]
        words = [word for word in words[:-1] if word != "in"] or words
    elif colon and words[-1:] == ["in"]:
        words.pop()
    return Header(
        "".join(words).removesuffix("s"),
        unit_ms,
        colon and ("mm:ss" if colon[1] else "h:mm"),
        int(per[1] or 1) if per else 0,
        is_for_all=bool(is_for_all),
        is_share=bool(re.search("%|percent|prozent", text)),
        remark=" ".join(noted),
    )


def read_unit(text: str) -> Header:
    """A unit that stands alone, such as `min`, `[h]` or `pcs/h`."""
    return read_header(f"({text.strip('()[]')})")
