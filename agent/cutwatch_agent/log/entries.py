"""The file's framing: a version, then entries that are each chained to the one before."""

import hashlib
import json
import struct
import zlib
from collections.abc import Iterator
from enum import IntEnum
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from cutwatch_agent.model.errors import InputError, LogError

VERSION = 4  # Every earlier one is read too.
PREAMBLE = bytes([VERSION]) + b"CWLOG\r\n"
HASH_BYTES = 32

_SIZES = struct.Struct("<BII")
_HEAD_BYTES = _SIZES.size + 4
_SECTOR_BYTES = 512
_ZEROS_BEYOND_CHANCE = 4

_to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class DamagedLogError(LogError):
    """Before its end, so it is no torn tail."""


class EntryKind(IntEnum):
    HEADER = 1
    CHECKPOINT = 2
    RECORDS = 3
    EVENT = 4
    RESAMPLE = 5
    END = 6
    DELIVERED = 7


class Entry(NamedTuple):
    kind: int
    fields: dict[str, Any]
    data: bytes
    head: bytes  # The chain's, after this entry.
    end: int  # Its end in the file.


def read_key(path: Path | None) -> bytes:
    """A file's bytes are the key; those of a long file are hashed to fit."""
    if path is None:
        return b""
    try:
        key = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if not key:
        raise InputError(f"{path}: the key file is empty")
    return key if len(key) <= HASH_BYTES else hashlib.blake2s(key).digest()


def looks_like_log(path: Path) -> bool:
    """Of any version, and however early it is torn."""
    with path.open("rb") as file:
        start = file.read(len(PREAMBLE))
    return PREAMBLE[1:].startswith(start[1:]) and (
        len(start) == len(PREAMBLE) or start[:1] <= PREAMBLE[:1]
    )


def length_without_zeros(file: BinaryIO) -> int:
    """A power cut can leave a file its new length, but zeros for its new contents."""
    end = file.seek(0, 2)
    while end:
        start = file.seek(max(end - (1 << 20), 0))
        if block := file.read(end - start).rstrip(b"\0"):
            return start + len(block)
        end = start
    return 0


def _chain(previous: bytes, body: bytes, key: bytes) -> bytes:
    return hashlib.blake2s(previous + body, key=key).digest()


def encode_entry(
    kind: EntryKind, fields: dict[str, Any], data: bytes, previous: bytes, key: bytes
) -> bytes:
    """Its last bytes are the chain's new head."""
    text = _to_json(fields).encode()
    sizes = _SIZES.pack(kind, len(text), len(data))
    body = sizes + struct.pack("<I", zlib.crc32(sizes)) + text + data
    return body + _chain(previous, body, key)


class EntryReader:
    """Yields the sound entries. A torn tail ends them quietly, and other damage raises."""

    def __init__(self, file: BinaryIO, name: str, key: bytes) -> None:
        self.epoch = 0  # The last that a sound entry reached.
        self.version = VERSION
        self.sound_bytes = 0
        self.size = file.seek(0, 2)
        self._file = file
        self._name = name
        self._key = key

    @property
    def torn_bytes(self) -> int:
        return self.size - self.sound_bytes

    def _damage(self, what: str) -> LogError:
        return DamagedLogError(
            f"{self._name} is damaged after epoch {self.epoch}: {what} at byte {self.sound_bytes}"
        )

    def _runs_into_zeros(self) -> bool:
        """Whether what has just been read ends in zeros that last to the end of the file."""
        read_to = self._file.tell()
        written = length_without_zeros(self._file)
        last_sector = (self.size - 1) // _SECTOR_BYTES * _SECTOR_BYTES
        return written < read_to and written <= max(self.size - _ZEROS_BEYOND_CHANCE, last_sector)

    def _has_preamble(self) -> bool:
        written = length_without_zeros(self._file)
        self._file.seek(0)
        start = self._file.read(min(len(PREAMBLE), written))
        is_ours = PREAMBLE[1:].startswith(start[1:])
        if not start or (is_ours and 1 <= start[0] <= VERSION):
            self.version = start[0] if start else VERSION
            return len(start) == len(PREAMBLE)
        if start[1:] == PREAMBLE[1:]:
            raise LogError(
                f"{self._name} has format version {start[0]}, and this cutwatch reads up to "
                f"version {VERSION}. Upgrade cutwatch, unless its first byte is damaged"
            )
        raise LogError(f"{self._name} is not a cutwatch log, or is damaged before epoch 1")

    def _wrong_hash(self, text: bytes) -> LogError:
        if self.sound_bytes == 0 and b'"keyed":true' in text:
            way_out = (
                "the key is wrong, or its start is damaged" if self._key else "pass --key-file"
            )
            return LogError(f"{self._name} is keyed: {way_out}")
        if self.sound_bytes == 0 and self._key:
            return LogError(f"{self._name} was not written with a key, or its start is damaged")
        return self._damage("the hash chain breaks")

    def __iter__(self) -> Iterator[Entry]:
        head = bytes(HASH_BYTES)
        if not self._has_preamble():
            return
        while len(start := self._file.read(_HEAD_BYTES)) == _HEAD_BYTES:
            # The sizes have their own checksum, so that a damaged one cannot pass for a torn tail.
            if start[_SIZES.size :] != struct.pack("<I", zlib.crc32(start[: _SIZES.size])):
                if self._runs_into_zeros():
                    return
                raise self._damage("an entry's size is unreadable")
            kind, text_bytes, data_bytes = _SIZES.unpack_from(start)
            if self._file.tell() + text_bytes + data_bytes + HASH_BYTES > self.size:
                return
            text, data = self._file.read(text_bytes), self._file.read(data_bytes)
            head = _chain(head, start + text + data, self._key)
            if self._file.read(HASH_BYTES) != head:
                if self._runs_into_zeros():
                    return
                raise self._wrong_hash(text)
            try:
                fields = dict(json.loads(text))
            except (ValueError, TypeError, RecursionError):
                raise self._damage("an entry is malformed") from None
            # The first byte is outside the chain, so the header says it again.
            if kind == EntryKind.HEADER and fields.get("format", 1) != self.version:
                raise self._damage("the version is not the header's")
            self.sound_bytes = self._file.tell()
            yield Entry(kind, fields, data, head, self.sound_bytes)
            if kind != EntryKind.EVENT:
                self.epoch = fields.get("epoch", self.epoch)
