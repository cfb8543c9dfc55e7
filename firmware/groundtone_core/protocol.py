"""The serial line: `KIND JSON *CRC`, one message a line (docs/protocol.md)."""

import json
from binascii import crc32

PROTOCOL = 1
MAX_COMMAND = 256  # bytes with the line's end; an ESP32's console holds 260


def trailer(crc: int) -> bytes:
    return (" *%08x\r\n" % crc).encode()


def encode(kind: str, body: dict) -> bytes:
    text = (kind + " " + json.dumps(body)).encode()
    return text + trailer(crc32(text))


def decode(line: bytes) -> tuple[str, dict]:
    """The kind and body of a line without its end. ValueError if it was damaged on the way."""
    text = line[:-10]
    if line[-10:] != trailer(crc32(text))[:-2]:
        raise ValueError("bad checksum")
    kind, body = text.decode().split(" ", 1)
    value = json.loads(body)
    if not isinstance(value, dict):
        raise ValueError("the body is not a JSON object")
    return kind, value
