"""Takes witness logs apart, and puts them together again."""

import hashlib
import json
import struct
import zlib

from cutwatch_agent.log.history import History
from cutwatch_agent.log.replay import Replay


def final_state(log):
    replay = Replay(str(log))
    for entry in History(log, b""):
        replay.feed(entry)
    names = replay.labels
    links = {
        (frozenset((names[u], names[v])), cap, seen)
        for u, v, cap, seen in replay.links.rows().tolist()
    }
    assert replay.input_has_ended
    return links, {names[vertex] for vertex in replay.links.degrees}


def split_entries(data):
    """By the specification alone."""
    assert data[:8] == b"\x04CWLOG\r\n"
    at = 8
    while at < len(data):
        kind, text, binary = struct.unpack_from("<BII", data, at)
        start, at = at + 13, at + 13 + text + binary + 32
        yield kind, json.loads(data[start : start + text]), data[start + text : at - 32]


def join_entries(entries, key=b""):
    data, head = b"\x04CWLOG\r\n", bytes(32)
    for kind, fields, binary in entries:
        text = json.dumps(fields, separators=(",", ":")).encode()
        sizes = struct.pack("<BII", kind, len(text), len(binary))
        body = sizes + struct.pack("<I", zlib.crc32(sizes)) + text + binary
        head = hashlib.blake2s(head + body, key=key).digest()
        data += body + head
    return data
