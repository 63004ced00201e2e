"""The firmware's frames, against the cobs package and zlib."""

import ctypes
import random
import subprocess

from cutwatch_agent.engines.board.connection import frame
from support import ROOT

WRITE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t)


class Setup(ctypes.Structure):
    _fields_ = (("read", ctypes.c_void_p), ("write", WRITE), ("rest", ctypes.c_uint64 * 16))


def test_blocks_of_every_length_are_encoded_as_the_library_does(tmp_path):
    core, library, sent = ROOT / "firmware_core", tmp_path / "frame.so", bytearray()
    flags = ["-O2", "-shared", "-fPIC", "-DCW_INLINE=static inline", f"-I{core}/include"]
    sources = [f"-I{core}/src", core / "src/wire/frame.c"]
    subprocess.run(["cc", *flags, *sources, "-o", library], check=True)
    send, chance = ctypes.CDLL(library).cw_frame_send, random.Random(1)
    setup = Setup(write=WRITE(lambda _, start, count: sent.extend(ctypes.string_at(start, count))))
    payloads = [b"x" * length + end for length in range(520) for end in (b"", b"\0", b"\0\0y")]
    payloads += [chance.randbytes(chance.randrange(600)) for _ in range(2000)]
    for payload in payloads:
        sent.clear()
        buffer = ctypes.create_string_buffer(payload, len(payload) + 4)
        send(ctypes.byref(setup), buffer, ctypes.c_size_t(len(payload)))
        assert sent == frame(payload)
