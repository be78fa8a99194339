"""Decides when snapshots are due, and has a forked copy write them while events flow."""

import asyncio
import os
import time
from functools import partial

from arcwatch.monitor.daemon.engine_process.applier import Applier
from arcwatch.monitor.daemon.engine_process.owned_networks import OwnedNetwork
from arcwatch.monitor.daemon.engine_process.size_limit import SizeLimit
from arcwatch.monitor.daemon.ipc.messages import wall_ms
from arcwatch.monitor.daemon.observability.logs import log
from arcwatch.monitor.forked import run_forked_async
from arcwatch.monitor.store.base import JournalStore
from arcwatch.monitor.store.history import save_snapshot

_MOST_UNSAVED_MS = 300_000
_MOST_UNSAVED_WORK_SECONDS = 5
_CHECK_EVERY_SECONDS = 0.2
_REST_FACTOR = 4  # times the last round's duration, so that snapshots take a fifth of a core at most
_RETRY_SECONDS = 10
_TIMEOUT_SECONDS = 1800


class Snapshotter:
    def __init__(self, every: int, size_limit: SizeLimit | None) -> None:
        self._every = every
        self._size_limit = size_limit
        self._round: asyncio.Task[None] | None = None
        self._not_before = 0.0
        self._has_failed = False

    @property
    def is_writing(self) -> bool:
        return self._round is not None and not self._round.done()

    def start_if_due(self, applier: Applier) -> None:
        needs_room = self._size_limit is not None and self._size_limit.needs_snapshots
        if not self.is_writing and (
            time.monotonic() >= self._not_before or (needs_room and not self._has_failed)
        ):
            self._not_before = time.monotonic() + _CHECK_EVERY_SECONDS
            self._round = asyncio.create_task(self._save(applier, only_due=not needs_room))

    async def finish_round(self) -> None:
        if self._round is not None:
            await self._round

    async def save_all(self, applier: Applier) -> None:
        await self.finish_round()
        await self._save(applier, only_due=False)

    def _is_due(self, network: OwnedNetwork, unsaved_ms: int) -> bool:
        return (
            network.processor.seq - network.snapshot_seq >= self._every
            or network.unsaved_seconds >= _MOST_UNSAVED_WORK_SECONDS
            or unsaved_ms >= _MOST_UNSAVED_MS
        )

    async def _save(self, applier: Applier, only_due: bool) -> None:
        started, started_ms = time.monotonic(), wall_ms()
        seqs = {
            network: network.processor.seq
            for name, since_ms in applier.unsaved.items()
            if (network := applier.owned.networks.get(name)) and name not in applier.pending.report.statuses
            if not only_due or self._is_due(network, started_ms - since_ms)
        }
        covered_bytes = 0 if only_due or self._size_limit is None else self._size_limit.unsaved_bytes
        if not seqs:
            return
        try:
            faults = await run_forked_async(partial(_write, applier.store, list(seqs)), _TIMEOUT_SECONDS)
        except Exception as error:
            faults = {network.name: str(error) or repr(error) for network in seqs}
        seconds = time.monotonic() - started
        for network, seq in seqs.items():
            if network.name not in faults:
                network.snapshot_seq, network.unsaved_seconds = seq, 0
                if applier.unsaved.pop(network.name, None) is not None and network.processor.seq > seq:
                    applier.unsaved[network.name] = started_ms
        self._has_failed = bool(faults)
        if self._size_limit is not None and not faults:
            self._size_limit.unsaved_bytes -= covered_bytes
        self._not_before = time.monotonic() + max(_REST_FACTOR * seconds, _RETRY_SECONDS if faults else 0)
        applier.pending.report.counters.observe("snapshot_seconds", "", seconds)
        applier.pending.report.counters.count("snapshot_failures_total", amount=len(faults))
        if faults:
            name, cause = next(iter(faults.items()))
            log.error("snapshots failed", count=len(faults), network=name, cause=cause)
        else:
            log.debug("snapshots written", networks=len(seqs), seconds=round(seconds, 3))


def _write(store: JournalStore, networks: list[OwnedNetwork]) -> dict[str, str]:
    """Runs in the copy. Returns the cause for each network that failed."""
    os.nice(5)  # events come first
    faults = {}
    with store.snapshots_after_fork() as snapshots:
        for network in networks:
            try:
                save_snapshot(snapshots, network.processor)
            except Exception as error:
                faults[network.name] = repr(error)
    return faults
