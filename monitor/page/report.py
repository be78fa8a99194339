"""Records a replay as one HTML file.

The recording is gzipped JSON Lines, one step for each event, which script/data/state.js folds: the `result`,
the `event` in words, and what changed in the tables of structure.py, in `head` and in `answers`, with null
for what is gone. A network's last step also has its `summary`.
"""

import gzip
import io
from pathlib import Path
from typing import Any

from arcwatch.monitor.page.document import build_document
from arcwatch.monitor.page.event_text import read_event, tell_event
from arcwatch.monitor.page.explanations import Allowance, Explanations
from arcwatch.monitor.page.structure import Structure
from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.plan.state import published
from arcwatch.protocol.processor import Processor

_WORKING_TIME = ("calendars", "resources", "downtimes")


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
        is_first = network is None
        if network is None:
            network = self._networks[processor.network] = _Network(processor)
            if result["seq"] > 1:
                result = _with_whole_state(processor, result)
        else:
            self._write_step(network.last_step)
        event, plan = read_event(payload), processor.plan
        structure = network.structure.changes(plan.ledger, event, result)
        changed = structure["constraints"]
        stated = [] if is_first and result["seq"] > 1 else [id for id, new in changed.items() if new]
        network.last_step = {
            "result": result,
            "event": tell_event(plan, payload, event, result, stated),
            **structure,
            "answers": network.explanations.after_event(processor, result, changed.keys(), self._allowance),
        }
        if "samples" in result.get("cost", ()) or any(structure[field] for field in _WORKING_TIME):
            network.last_step["answers"] |= network.explanations.of_the_shop(
                processor, result, self._allowance
            )

    def write(self, path: Path, reviews: dict[str, dict[str, Any]] | None = None) -> None:
        allowance = Allowance()
        for name, network in self._networks.items():
            if reviews and reviews[name]["forecasts"]:
                network.last_step["head"] = network.last_step.get("head", {}) | {"review": reviews[name]}
            network.last_step["answers"] |= network.explanations.at_the_end(network.processor, allowance)
            summary, plan = network.processor.ask({"op": "ask", "about": "summary"}), network.processor.plan
            network.last_step["summary"] = summary | {
                "alerts": plan.open_alerts(),
                "warnings": list(plan.outlook.warnings),
            }
            self._write_step(network.last_step)
        self._lines.close()
        document = build_document(self._title, self._packed.getvalue())
        path.write_text(document.text, encoding="utf-8", errors="replace")

    def _write_step(self, step: dict[str, Any]) -> None:
        self._lines.write(encode_json({field: value for field, value in step.items() if value}) + b"\n")


def _with_whole_state(processor: Processor, result: dict[str, Any]) -> dict[str, Any]:
    """After retention the earlier results are not there to fold. What they raised gets the state `open`."""
    state = published(processor.plan)
    tables = {field: state[field] for field in ("presence", "acknowledged", "forecast")}
    tables |= {field: _already_open(state[field], result.get(field, [])) for field in ("alerts", "warnings")}
    return result | tables | {"changes": state["domains"]}


def _already_open(entries: list[dict[str, Any]], own: list[dict[str, Any]]) -> list[dict[str, Any]]:
    raised = {entry["id"] for entry in own if entry["state"] == "raised"}
    marked = [entry | {"state": "raised" if entry["id"] in raised else "open"} for entry in entries]
    return marked + [entry for entry in own if entry["state"] == "cleared"]
