"""Records a replay as one HTML file.

The recording is gzipped JSON Lines, one step for each event, which script/data/state.js folds: the `result`,
and what changed in `declarations`, `constraints`, `head` and `answers`, with null for what is gone.
"""

import gzip
import io
from pathlib import Path
from typing import Any

from arcwatch.monitor.page.document import build_document
from arcwatch.monitor.page.explanations import Allowance, Explanations
from arcwatch.monitor.page.structure import Structure
from arcwatch.protocol.codec import decode, encode_json
from arcwatch.protocol.plan.state import published
from arcwatch.protocol.processor import Processor


class _Network:
    def __init__(self, processor: Processor) -> None:
        self.processor = processor
        self.structure = Structure()
        self.explanations = Explanations()
        self.last_step: dict[str, Any] = {}  # held back, since the very last one gets more answers


class Report:
    def __init__(self, title: str) -> None:
        self._title = title
        self._networks: dict[str, _Network] = {}
        self._allowance = Allowance()
        self._packed = io.BytesIO()
        self._lines = gzip.GzipFile(fileobj=self._packed, mode="wb", compresslevel=6, mtime=0)

    def record(self, processor: Processor, payload: bytes | dict[str, Any], result: dict[str, Any]) -> None:
        """Call after each event, with the processor that has just taken it."""
        if result["outcome"] == "duplicate":
            return
        network = self._networks.get(processor.network)
        if network is None:
            network = self._networks[processor.network] = _Network(processor)
            if result["seq"] > 1:  # from a snapshot, so earlier results are not there to fold
                state = published(processor.plan)
                whole = {
                    "changes": state["domains"],
                    "presence": state["presence"],
                    "alerts": state["alerts"],
                }
                result = result | whole
        else:
            self._write_step(network.last_step)
        event: dict[str, Any] = {}
        if result["outcome"] == "applied":
            event = decode(payload) if isinstance(payload, bytes) else payload
        structure = network.structure.changes(processor.plan.ledger, event)
        changed = structure["constraints"].keys()
        answers = network.explanations.after_event(processor, result, changed, self._allowance)
        network.last_step = {"result": result, **structure, "answers": answers}

    def write(self, path: Path) -> None:
        allowance = Allowance()
        for network in self._networks.values():
            network.last_step["answers"] |= network.explanations.at_the_end(network.processor, allowance)
            self._write_step(network.last_step)
        self._lines.close()
        document = build_document(self._title, self._packed.getvalue())
        path.write_text(document.text, encoding="utf-8", errors="replace")

    def _write_step(self, step: dict[str, Any]) -> None:
        self._lines.write(encode_json({field: value for field, value in step.items() if value}) + b"\n")
