"""MQTT 5 properties, to and from bytes (section 2.2.2 of the standard).

paho's reader refuses values that the standard allows, such as a Maximum Packet Size of 256 MiB.
"""

from contextlib import suppress

RESPONSE_TOPIC, CORRELATION_DATA, SESSION_EXPIRY, SERVER_KEEP_ALIVE = 0x08, 0x09, 0x11, 0x13
RECEIVE_MAXIMUM, MAXIMUM_PACKET_SIZE = 0x21, 0x27

_SUBSCRIPTION_IDENTIFIER, _USER_PROPERTY = 0x0B, 0x26
_INTEGER_BYTES = {
    **dict.fromkeys((0x01, 0x17, 0x19, 0x24, 0x25, 0x28, 0x29, 0x2A), 1),
    **dict.fromkeys((SERVER_KEEP_ALIVE, RECEIVE_MAXIMUM, 0x22, 0x23), 2),
    **dict.fromkeys((0x02, SESSION_EXPIRY, 0x18, MAXIMUM_PACKET_SIZE), 4),
}
_WITH_LENGTH = frozenset((0x03, RESPONSE_TOPIC, CORRELATION_DATA, 0x12, 0x15, 0x16, 0x1A, 0x1C, 0x1F))


def read_properties(data: bytes) -> dict[int, bytes]:
    """Each value's bytes, as far as they can be read: to hang up would only bring the same packet again."""
    values = {}
    with suppress(IndexError, ValueError):
        length, place = read_varint(data, 0)
        end = min(place + length, len(data))
        while place < end:
            name, start = data[place], place + 1
            if name in _INTEGER_BYTES:
                place = start + _INTEGER_BYTES[name]
            elif name in _WITH_LENGTH:
                start, place = start + 2, end_of_field(data, start)
            elif name == _USER_PROPERTY:
                place = end_of_field(data, end_of_field(data, start))
            elif name == _SUBSCRIPTION_IDENTIFIER:
                place = read_varint(data, start)[1]
            else:
                break
            if place <= end:
                values[name] = data[start:place]
    return values


def pack_properties(values: dict[int, int | bytes]) -> bytes:
    body = b"".join(
        bytes([name]) + (value.to_bytes(_INTEGER_BYTES[name]) if isinstance(value, int) else field(value))
        for name, value in values.items()
    )
    return varint(len(body)) + body


def field(data: bytes) -> bytes:
    """Text or binary data, after its length in two bytes."""
    return len(data).to_bytes(2) + data


def end_of_field(data: bytes, start: int) -> int:
    return start + 2 + (data[start] << 8 | data[start + 1])


def varint(number: int) -> bytes:
    """Seven bits a byte, the lowest first."""
    digits = []
    while number > 0x7F:
        digits.append(number & 0x7F | 0x80)
        number >>= 7
    digits.append(number)
    return bytes(digits)


def read_varint(data: bytes, start: int) -> tuple[int, int]:
    """The number, and where it ends."""
    if data[start] <= 0x7F:
        return data[start], start + 1
    number = shift = 0
    while (byte := data[start]) > 0x7F:
        number, shift, start = number | (byte & 0x7F) << shift, shift + 7, start + 1
        if shift > 21:
            raise ValueError("a packet's length has more than four bytes")
    return number | byte << shift, start + 1
