import asyncio

import pytest

from arcwatch.monitor.client.feed import Feed, MissedResults
from arcwatch.monitor.client.history import History
from arcwatch.monitor.client.link import DaemonLink
from arcwatch.monitor.connection import Broker


class Unplugged(DaemonLink):
    async def subscribe(self, topic):
        pass


@pytest.mark.parametrize("start", [0, 1])
async def test_results_missed_between_the_first_status_and_the_first_result_are_named(start):
    link = Unplugged(Broker())
    async with Feed(link, History(link, None, None), "n") as feed, asyncio.timeout(60):
        link._receive("arcwatch/n/status", b'{"seq":%d}' % start, True)
        link._receive("arcwatch/n/deltas", b'{"seq":4,"outcome":"applied"}', False)
        first = await anext(aiter(feed))
    assert first == MissedResults(
        f"results {start + 1} to 3 were missed: the daemon's HTTP address is not known"
    )
