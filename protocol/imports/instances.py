"""The scheduling field's instance formats by name, and recognising them by content."""

import re
from collections.abc import Callable
from itertools import islice

from arcwatch.protocol.imports.builder import Event
from arcwatch.protocol.imports.number_rows import split_lines
from arcwatch.protocol.imports.problems import Warn
from arcwatch.protocol.imports.projects import progen_max_events, psplib_events
from arcwatch.protocol.imports.shops import (
    flexible_job_shop_events,
    has_families,
    is_flexible,
    job_shop_events,
    setup_job_shop_events,
)

INSTANCE_FORMATS: dict[str, Callable[[str, Warn], list[Event]]] = {
    "jobshop": job_shop_events,
    "flexible-jobshop": flexible_job_shop_events,
    "setup-jobshop": setup_job_shop_events,
    "psplib": psplib_events,
    "progen-max": progen_max_events,
}


def instance_format(text: str) -> str | None:
    """The name of the text's format, or None if it is none of these."""
    if re.search(r"^[ \t]*PRECEDENCE RELATIONS:", text, re.MULTILINE):
        return "psplib"
    opening = [" ".join(words) for _, words in islice(split_lines(text), 2)]
    if not opening or not re.fullmatch(r"\d+ \d+( [\d.,]+)*", opening[0], re.ASCII):
        return None
    if "[" in opening[-1] or opening[0].count(" ") > 2:
        return "progen-max"
    if has_families(text):
        return "setup-jobshop"
    return "flexible-jobshop" if is_flexible(text) else "jobshop"
