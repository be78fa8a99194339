"""The right to lead a share: a lock that the store takes back from a dead or frozen daemon, and an epoch."""

import asyncio
from functools import partial

from arcwatch.monitor.daemon.main.status import RuntimeStatus
from arcwatch.monitor.daemon.main.store_access import StoreThread, retry_store
from arcwatch.monitor.daemon.settings import DaemonSettings
from arcwatch.monitor.store import JournalStore, StoreError, open_store
from arcwatch.monitor.store.records import Superseded

_RENEWALS_A_LEASE = 5


class Lease:
    def __init__(self, settings: DaemonSettings, status: RuntimeStatus) -> None:
        self.epoch = 0
        self.store_id = ""
        self.store_place = ""
        self._settings = settings
        self._status = status
        self._thread = StoreThread(partial(open_store, settings.data, create=True))

    async def try_take(self) -> bool:
        """False if another daemon leads and this one may wait for its turn."""
        return await self._thread.run(self._try_take)

    def _try_take(self, store: JournalStore) -> bool:
        self.store_id = self.store_id or store.meta("id") or ""
        if store.try_lock(self._settings.share, self._settings.lease_seconds):
            self.store_place = store.place()
            self.epoch = store.begin_epoch(self._settings.share)
            return True
        if store.allows_standby:
            return False
        raise StoreError(f"another daemon is already running on {store.name}; a standby needs PostgreSQL")

    async def confirm(self) -> None:
        """Returns once the store says that this daemon leads. Raises Superseded if it does not."""
        await retry_store(partial(self._thread.run, self._renew), self._status, "lease")

    def _renew(self, store: JournalStore) -> None:
        share = self._settings.share
        if not store.try_lock(share, self._settings.lease_seconds) or store.epoch(share) != self.epoch:
            raise Superseded(f"another daemon has taken over the share {share!r}")

    async def hold(self) -> None:
        while True:
            await asyncio.sleep(min(1, self._settings.lease_seconds / _RENEWALS_A_LEASE))
            await self.confirm()

    async def release(self) -> None:
        await self._thread.close()
