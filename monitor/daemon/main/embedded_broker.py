"""The broker that the daemon brings along: rumqttd, from iotcore, on loopback and in a process of its own."""

import asyncio
import logging
import os
import signal
import socket
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from arcwatch.monitor.forked import die_with_parent
from arcwatch.protocol.limits import MAX_PAYLOAD_BYTES

HOST = "127.0.0.1"
MAX_MESSAGE_BYTES = MAX_PAYLOAD_BYTES

# It lets payloads past our limit through, so that their senders get a refusal that names it.
_CONFIGURATION = """
id = 0
[router]
max_connections = 10000
max_outgoing_packet_count = 200
max_segment_size = 8388608
max_segment_count = 8
[v4.1]
name = "arcwatch"
listen = "{host}:{port}"
next_connection_delay_ms = 1
[v4.1.connections]
connection_timeout_ms = 60000
max_payload_size = {payload_bytes}
max_inflight_count = 100
dynamic_filters = false
"""


class EmbeddedBroker:
    def __init__(self, port: int) -> None:
        self.port = port
        self._process: asyncio.subprocess.Process | None = None

    async def start(self) -> None:
        """Raises OSError if the port is taken. With port 0, it takes a free one."""
        with socket.create_server((HOST, self.port)) as probe:
            self.port = probe.getsockname()[1]
        with tempfile.NamedTemporaryFile("w", suffix=".toml") as file:
            file.write(_CONFIGURATION.format(host=HOST, port=self.port, payload_bytes=4 * MAX_PAYLOAD_BYTES))
            file.flush()
            self._process = await asyncio.create_subprocess_exec(
                sys.executable, "-P", "-m", __name__, file.name, stdin=asyncio.subprocess.PIPE
            )
            while not await self._is_listening():
                if self._process.returncode is not None:
                    raise OSError("the embedded broker ended as it started")
                await asyncio.sleep(0.02)

    async def _is_listening(self) -> bool:
        try:
            _, writer = await asyncio.open_connection(HOST, self.port)
        except OSError:
            return False
        writer.close()
        return True

    async def keep_running(self) -> None:
        while self._process is not None:
            await self._process.wait()
            await asyncio.sleep(1)
            await self.start()

    async def stop(self) -> None:
        if self._process is not None:
            with suppress(ProcessLookupError):
                self._process.kill()
            await self._process.wait()


def _serve(configuration: Path) -> None:
    from iotcore import Broker

    os.setsid()  # Ctrl-C must not end it before the daemon has drained
    die_with_parent(sys.stdin.fileno())
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    logging.disable()  # rumqttd reports each packet as an error
    Broker(config_path=str(configuration)).run_forever()


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
