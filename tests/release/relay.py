import socket
import subprocess
import threading
import zlib

from cobs import cobs


class Relay:
    """An emulated board behind a local socket. Each request passes through `change`."""

    def __init__(self, image, change=bytes):
        self._image, self._change = image, change
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._board = None
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self.must_restart = False
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        with self._listener.accept()[0] as host:
            unread = b""
            while data := host.recv(4096):
                if self.must_restart or not self._board:
                    self._boot(host)
                *frames, unread = (unread + data).split(b"\0")
                for frame in filter(None, frames):
                    payload = self._change(cobs.decode(frame)[:-4])
                    payload += zlib.crc32(payload).to_bytes(4, "little")
                    self._board.stdin.write(b"\0" + cobs.encode(payload) + b"\0")

    def _boot(self, host):
        self._halt()
        command, self.must_restart = ["qemu-arm", self._image], False
        self._board = subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=host)

    def _halt(self):
        if self._board:
            with self._board:
                self._board.kill()

    def close(self):
        self._listener.close()
        self._halt()
