"""A TCP relay on loopback that can lose what passes through it, or be cut."""

import asyncio
from contextlib import suppress


class Cable:
    def __init__(self, port):
        self.loses_outgoing = self.loses_incoming = False
        self.lost = b""
        self._port = port
        self._writers = []

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._relay, "127.0.0.1", 0)
        self.url = f"mqtt://127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        return self

    async def __aexit__(self, *_):
        self._server.close()
        self.cut()

    def cut(self):
        """Drops the connections. New ones lose nothing."""
        for writer in self._writers:
            writer.transport.abort()
        self._writers.clear()
        self.loses_outgoing = self.loses_incoming = False

    async def has_lost(self, text):
        async with asyncio.timeout(60):
            while text not in self.lost:
                await asyncio.sleep(0.01)

    async def _relay(self, from_client, to_client):
        from_server, to_server = await asyncio.open_connection("127.0.0.1", self._port)
        self._writers += [to_client, to_server]
        with suppress(OSError, asyncio.CancelledError):
            await asyncio.gather(
                self._copy(from_client, to_server, lambda: self.loses_outgoing),
                self._copy(from_server, to_client, lambda: self.loses_incoming),
            )

    async def _copy(self, reader, writer, loses):
        while data := await reader.read(1 << 16):
            if loses():
                self.lost += data
            else:
                writer.write(data)
        writer.close()
