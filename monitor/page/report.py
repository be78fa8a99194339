"""Records a replay, step by step, as one HTML file."""

import gzip
import io
from pathlib import Path
from typing import Any

import msgspec

from arcwatch.monitor.page.document import build_document


class Report:
    def __init__(self, title: str) -> None:
        self._title = title
        self._packed = io.BytesIO()
        self._lines = gzip.GzipFile(fileobj=self._packed, mode="wb", mtime=0)

    def record(self, processor: Any, payload: bytes | dict[str, Any], result: dict[str, Any]) -> None:
        """Call after each event, with the processor that has just applied it."""
        if result["outcome"] != "duplicate":
            self._lines.write(msgspec.json.encode({"result": result}) + b"\n")

    def write(self, path: Path) -> None:
        self._lines.close()
        path.write_text(build_document(self._title, self._packed.getvalue()).text, encoding="utf-8")
