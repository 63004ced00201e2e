"""Undoes gzip as the bytes arrive, within limits."""

import zlib

from cutwatch_agent.model.errors import error_at
from cutwatch_agent.sources import limits
from cutwatch_agent.sources.text.chunks import CHUNK_SIZE, Chunks, peek

_PACKED_STEP = 2**13
_GZIP_MAGIC = b"\x1f\x8b"
_GZIP_WINDOW = 16 + zlib.MAX_WBITS


def unpack(chunks: Chunks, name: str, endless: bool) -> Chunks:
    """Undoes gzip, also twice over: a web server may compress a compressed file again."""
    meter = _Meter(name, endless)
    for depth in range(2):
        opening, chunks = yield from peek(chunks, _shows_magic)
        if not opening.startswith(_GZIP_MAGIC):
            break
        packed = chunks if depth else meter.count_packed(chunks)
        chunks = meter.limit_unpacked(_inflate(packed, name))
    yield from chunks


def _shows_magic(opening: bytes, is_quiet: bool) -> bool:
    return len(opening) >= len(_GZIP_MAGIC)


class _Meter:
    """Stops a compression bomb early."""

    def __init__(self, name: str, endless: bool) -> None:
        self._name = name
        self._endless = endless
        self._packed = 0

    def count_packed(self, chunks: Chunks) -> Chunks:
        for chunk in chunks:
            if chunk is None:
                yield None
                continue
            # In small steps, so that bytes not yet unpacked do not raise the allowance.
            for start in range(0, len(chunk), _PACKED_STEP):
                self._packed += min(_PACKED_STEP, len(chunk) - start)
                yield chunk[start : start + _PACKED_STEP]

    def limit_unpacked(self, chunks: Chunks) -> Chunks:
        size = 0
        held: list[bytes | None] = []  # Unpacking is quick and parsing slow, so suspects wait.
        for chunk in chunks:
            size += len(chunk or b"")
            is_suspect = size > self._packed * limits.MAX_PACKING_RATIO
            if is_suspect and size > limits.FREELY_UNPACKED_SIZE:
                raise self._refusal(f"{limits.MAX_PACKING_RATIO} times its size")
            if size > limits.MAX_UNPACKED_SIZE and not self._endless:
                raise self._refusal(f"{limits.MAX_UNPACKED_SIZE // limits.MIB:,} MiB")
            held.append(chunk)
            if chunk is None or not is_suspect:
                yield from held
                held.clear()
        yield from held

    def _refusal(self, limit: str) -> Exception:
        message = f"unpacks to more than the limit of {limit}. If it is sound, gunzip it first"
        return error_at(self._name, None, message)


def _inflate(chunks: Chunks, name: str) -> Chunks:
    # The gzip module waits for full buffers, which would hold back a live feed.
    inflater = zlib.decompressobj(_GZIP_WINDOW)
    for chunk in chunks:
        if chunk is None:
            yield None
        while chunk:
            if inflater.eof:
                if not (chunk := chunk.lstrip(b"\0")):  # Tape archivers pad with zeros.
                    break
                inflater = zlib.decompressobj(_GZIP_WINDOW)
            try:
                yield inflater.decompress(chunk, CHUNK_SIZE)
            except zlib.error:
                raise error_at(name, None, "the gzip data is damaged. Fetch it again") from None
            chunk = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
    yield inflater.flush()
    if not inflater.eof:
        raise error_at(name, None, "the gzip data is cut short. Fetch it again")
