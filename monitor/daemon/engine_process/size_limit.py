"""Keeps a fast writer from outrunning `--keep-size`, by making it do retention's work as it goes."""

from arcwatch.monitor.daemon.observability.logs import log
from arcwatch.monitor.store.base import JournalStore
from arcwatch.monitor.store.records import StoreUnavailable
from arcwatch.monitor.store.retention import Retention, prune

# Parts of the limit. What came after the older of two snapshots must stay: at most twice `_WAIT_AT`.
_SNAPSHOT_AT = 0.2
_WAIT_AT = 0.35
_LEAST_SIZE = 1 << 19  # a smaller limit would mean a snapshot for every few events
STEP = 0.05  # the most of one commit, and what is logged between two prunings


class SizeLimit:
    def __init__(self, share: str, size: int) -> None:
        self.unsaved_bytes = 0  # logged since the last round of snapshots of all networks began
        self._share = share
        self._size = max(size, _LEAST_SIZE)
        self._unpruned_bytes = 0

    @property
    def needs_snapshots(self) -> bool:
        return self.unsaved_bytes > _SNAPSHOT_AT * self._size

    @property
    def must_wait(self) -> bool:
        """Whether events must wait for the snapshots that are being written."""
        return self.unsaved_bytes > _WAIT_AT * self._size

    def add(self, logged_bytes: int) -> None:
        self.unsaved_bytes += logged_bytes
        self._unpruned_bytes += logged_bytes

    def prune_if_due(self, store: JournalStore) -> None:
        """It drops at most the limit's size. An older excess is left to the main process."""
        if self._unpruned_bytes <= STEP * self._size:
            return
        self._unpruned_bytes = 0
        try:
            for _ in prune(store, self._share, Retention(size=self._size), 0, most_bytes=self._size):
                pass
        except StoreUnavailable as error:
            log.warning("retention must wait", cause=str(error))
