"""Fetches results that the broker did not deliver from the daemon's HTTP server."""

from collections.abc import AsyncIterator
from typing import Any
from urllib.parse import quote, urlsplit

import msgspec

from arcwatch.monitor.client.link import DaemonLink

_PAGE = 1000
_TIMEOUT_SECONDS = 30
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


class History:
    def __init__(self, link: DaemonLink, address: str | None, token: str | None) -> None:
        self._link = link
        self._address = address if not address or "://" in address else f"http://{address}"
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.trouble = ""  # why the last fetch fell short

    async def results(self, network: str, first: int, last: int) -> AsyncIterator[dict[str, Any]]:
        """Those from `first` to `last` that can be had, in order."""
        self.trouble = "the daemon's HTTP address is not known"
        for address in self._addresses():
            while first <= last and (page := await self._page(address, network, first, last)):
                for result in page:
                    yield result
                first = page[-1]["seq"] + 1

    def _addresses(self) -> list[str]:
        """An address that a daemon announces is followed only within this machine: it gets the token."""
        if self._address:
            return [self._address.rstrip("/")]
        if self._link.broker.host not in _LOOPBACK:
            return []
        announced = (daemon.get("http") for daemon in self._link.daemons.values() if daemon.get("online"))
        return [url.rstrip("/") for url in announced if isinstance(url, str) and _is_local(url)]

    async def _page(self, address: str, network: str, first: int, last: int) -> list[dict[str, Any]]:
        import aiohttp

        place = "network" if network in (".", "..") else f"networks/{quote(network, safe='')}"
        url = f"{address}/{place}/results"
        query: dict[str, str | int] = {
            "network": network,
            "from": first,
            "limit": min(_PAGE, last - first + 1),
        }
        try:
            async with (
                aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(_TIMEOUT_SECONDS)) as session,
                session.get(url, params=query, headers=self._headers, allow_redirects=False) as response,
            ):
                if response.status != 200:
                    self.trouble = f"{address} answered {response.status} {response.reason}"
                    return []
                results = msgspec.json.decode(await response.read())["results"]
                self.trouble = "the daemon no longer keeps them"
                return [result for result in results if first <= result["seq"] <= last]
        except (
            aiohttp.ClientError,
            TimeoutError,
            msgspec.DecodeError,
            ValueError,
            LookupError,
            TypeError,
        ) as error:
            self.trouble = f"{address} gave no results: {str(error) or type(error).__name__}"
            return []


def _is_local(url: str) -> bool:
    try:
        return urlsplit(url).hostname in _LOOPBACK
    except ValueError:
        return False
