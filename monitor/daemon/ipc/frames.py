"""Python values between the daemon's two processes, over a socket pair that nothing else can reach."""

import asyncio
import pickle
from typing import Any

_LENGTH_BYTES = 8


def write_frame(writer: asyncio.StreamWriter, value: object) -> None:
    data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    writer.write(len(data).to_bytes(_LENGTH_BYTES) + data)


async def read_frame(reader: asyncio.StreamReader) -> Any:
    """Raises EOFError or OSError once the other process is gone."""
    length = int.from_bytes(await reader.readexactly(_LENGTH_BYTES))
    return pickle.loads(await reader.readexactly(length))
