"""The files of a device's log on flash, as docs/log-format.md specifies them."""

import struct
import zlib
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from cutwatch_agent.model.errors import LogError

VERSION = 1

_MAGIC = b"CWFL"
_PREAMBLE = bytes([VERSION]) + _MAGIC + bytes([VERSION])
_HEAD = struct.Struct("<BH")
_CRC_BYTES = 4
_MAX_NUMBER_BITS = 70


class FlashKind(IntEnum):
    CHECKPOINT = 1
    SETTINGS = 2
    NODE = 3
    EDGE = 4
    H_EDGE = 5
    STEP = 6
    RECORD = 7
    PROOF = 8
    COMMIT = 9


class FlashEntry(NamedTuple):
    kind: int
    payload: bytes

    @property
    def numbers(self) -> list[int]:
        numbers, value, shift = [], 0, 0
        for byte in self.payload:
            value, shift = value | (byte & 0x7F) << shift, shift + 7
            if byte < 0x80 or shift == _MAX_NUMBER_BITS:
                numbers.append(value)
                value = shift = 0
        return numbers


class FlashSegment(NamedTuple):
    number: int
    entries: list[FlashEntry]  # Up to the last commit whose checksum holds.
    tail_bytes: int  # What follows that: torn, or damaged.


def looks_like_flash(path: Path) -> bool:
    """Of any version."""
    with path.open("rb") as file:
        return file.read(len(_PREAMBLE))[1:5] == _MAGIC


def read_segment(data: bytes, name: str) -> FlashSegment | None:
    """None if not even its first checkpoint is sound."""
    if data[1:5] == _MAGIC and data[0] > VERSION and data[:1] == data[5:6]:
        raise LogError(
            f"{name} has flash format {data[0]}, and this cutwatch reads up to {VERSION}. "
            "Upgrade cutwatch"
        )
    entries: list[FlashEntry] = []
    at, crc = len(_PREAMBLE), 0
    sound_entries = sound_bytes = 0
    while data.startswith(_PREAMBLE) and at + _HEAD.size <= len(data):
        kind, length = _HEAD.unpack_from(data, at)
        at += _HEAD.size + length
        entries.append(FlashEntry(kind, data[at - length : at]))
        if kind == FlashKind.COMMIT:
            crc = zlib.crc32(data[sound_bytes:at], crc)
            if data[at : at + _CRC_BYTES] != crc.to_bytes(_CRC_BYTES, "little"):
                break
            at += _CRC_BYTES
            sound_entries, sound_bytes = len(entries), at
    if not sound_entries or entries[0].kind != FlashKind.CHECKPOINT or not entries[0].numbers:
        return None
    return FlashSegment(entries[0].numbers[0], entries[:sound_entries], len(data) - sound_bytes)
