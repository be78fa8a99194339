"""A stream of bytes to the broker, over TCP or a WebSocket, with or without TLS."""

import asyncio
import socket
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Any

import aiohttp

from arcwatch.monitor.connection import Broker, acknowledge_now

PIECE_BYTES = 1 << 16  # a larger one keeps the loop from its other work too long
_NEXT_ADDRESS_SECONDS = 0.25  # so that a dead host does not hide the others of its name


class Transport(ABC):
    """Reading and writing raise OSError once the connection is over."""

    def __init__(self, tcp: socket.socket) -> None:
        self._tcp = tcp

    async def read(self) -> bytes:
        data = await self._read()
        if not data:
            raise ConnectionResetError("the broker closed the connection")
        acknowledge_now(self._tcp)
        return data

    async def close(self) -> None:
        """At once, whether or not the broker still listens."""
        with suppress(OSError):
            self._tcp.shutdown(socket.SHUT_RDWR)
        await self._release()

    @abstractmethod
    async def write(self, data: bytes) -> None:
        """Returns once there is room for more."""

    @abstractmethod
    async def _read(self) -> bytes: ...

    @abstractmethod
    async def _release(self) -> None: ...


async def open_transport(broker: Broker) -> Transport:
    """Raises OSError, or ValueError for a host name or a certificate that is of no use."""
    if broker.transport == "websockets":
        return await _WebSocket.open(broker)
    streams = await asyncio.open_connection(
        broker.host, broker.port, ssl=broker.tls_context(), happy_eyeballs_delay=_NEXT_ADDRESS_SECONDS
    )
    return _Tcp(*streams)


class _Tcp(Transport):
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        super().__init__(writer.get_extra_info("socket"))
        self._reader = reader
        self._writer = writer

    async def write(self, data: bytes) -> None:
        self._writer.write(data)
        await self._writer.drain()

    async def _read(self) -> bytes:
        return await self._reader.read(PIECE_BYTES)

    async def _release(self) -> None:
        self._writer.transport.abort()


class _WebSocket(Transport):
    def __init__(self, session: aiohttp.ClientSession, frames: aiohttp.ClientWebSocketResponse) -> None:
        tcp = frames.get_extra_info("socket")
        if tcp is None:
            raise ConnectionResetError("the broker closed the connection")
        super().__init__(tcp)
        self._session = session
        self._frames = frames

    @staticmethod
    async def open(broker: Broker) -> "_WebSocket":
        tracing = aiohttp.TraceConfig()
        tracing.on_request_redirect.append(_refuse_redirect)
        session = aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(), trace_configs=[tracing])
        try:
            frames = await session.ws_connect(
                broker.url + broker.path, protocols=["mqtt"], ssl=broker.tls_context() or True, max_msg_size=0
            )
            return _WebSocket(session, frames)
        except BaseException as error:
            await session.close()
            if isinstance(error, aiohttp.ClientConnectorError) and error.__cause__:
                raise error.__cause__ from None  # its own text differs each time, and would flood the log
            if isinstance(error, aiohttp.ClientError) and not isinstance(error, OSError):
                # Its own text quotes the URL, whose query may hold a token.
                status = (
                    f" (HTTP {error.status})" if isinstance(error, aiohttp.WSServerHandshakeError) else ""
                )
                raise ConnectionError(f"it did not open a WebSocket{status}") from None
            raise

    async def write(self, data: bytes) -> None:
        await self._frames.send_bytes(data)

    async def _read(self) -> bytes:
        while (frame := await self._frames.receive()).type is aiohttp.WSMsgType.BINARY:
            if frame.data:
                return bytes(frame.data)
        return b""

    async def _release(self) -> None:
        await self._session.close()


async def _refuse_redirect(*_: Any) -> None:
    raise ConnectionError("it redirects to another address, which is not given the login")
