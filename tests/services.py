"""Runs `cutwatch serve`, and the servers that it talks to, on loopback."""

import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from support import COMMAND

PATIENCE = 60
RING = [("gw", "a"), ("a", "b"), ("b", "gw"), ("b", "leaf")]
WITHOUT_LEAF = RING[:3]


def eventually(find, what=lambda: ""):
    """The first true value of `find`."""
    deadline = time.monotonic() + PATIENCE
    while not (found := find()):
        assert time.monotonic() < deadline, what()
        time.sleep(0.02)
    return found


def lacking(reason):
    pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)


def program(name):
    folders = os.pathsep.join([os.environ["PATH"], "/usr/sbin", "/sbin", "/usr/lib/frr"])
    return shutil.which(name, path=folders) or lacking(f"{name} is not installed")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def is_listening(port):
    with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


def as_map(links, nodes=(), gateway="gw", **more):
    names = dict.fromkeys([*(end for link in links for end in link[:2]), *nodes])
    listed = [{"id": name} | ({"is_gateway": True} if name == gateway else {}) for name in names]
    ends = [dict(zip(("source", "target", "weight"), link, strict=False)) for link in links]
    return json.dumps({"nodes": listed, "links": ends, **more})


def publish(path, text):
    """As a careful writer does: all at once."""
    draft = path.with_name("draft")
    draft.write_text(text)
    return draft.replace(path)


class Service:
    def __init__(self, *arguments, **options):
        self.events, self.errors = [], []
        listen = [] if "--listen" in arguments else ["--listen", "127.0.0.1:0"]
        command = [*COMMAND, "serve", *map(str, arguments), "--json", *listen]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self.process = subprocess.Popen(command, text=True, **pipes | options)
        self._readers = [
            threading.Thread(
                target=self.events.extend, args=[map(json.loads, self.process.stdout)]
            ),
            threading.Thread(target=self.errors.extend, args=[self.process.stderr]),
        ]
        for reader in self._readers:
            reader.start()
        self.http = httpx.Client(timeout=PATIENCE, trust_env=False)

    def connect(self):
        started = self.until(lambda: re.search(r"serving on \S+:(\d+)/", self.said))
        self.port = int(started[1])
        self.url = self.http.base_url = f"http://127.0.0.1:{self.port}"
        return self

    @property
    def said(self):
        return "".join(self.errors)

    def until(self, find):
        def checked():
            assert self.process.poll() is None, self.said
            return find()

        return eventually(checked, lambda: (self.said, self.events[-5:]))

    def status(self):
        return self.http.get("/api/status").raise_for_status().json()

    def settled(self, **wanted):
        """The status, once it has these values. A list counts as a set, or by its length."""

        def fits(found, value):
            if isinstance(found, list):
                return len(found) == value if isinstance(value, int) else set(found) == set(value)
            return found == value

        def find():
            seen.append(status := self.status())
            return all(fits(status[key], value) for key, value in wanted.items()) and status

        seen = []
        return eventually(find, lambda: (seen[-1], self.said))

    def told(self, kind, *keys):
        return [tuple(each[key] for key in keys) for each in self.events if each["event"] == kind]

    def metrics(self):
        lines = self.http.get("/metrics").text.splitlines()
        pairs = (line.rsplit(" ", 1) for line in lines if not line.startswith("#"))
        return {name: float(value) for name, value in pairs}

    def _total(self, name):
        return sum(value for key, value in self.metrics().items() if key.startswith(name))

    def fails_again(self, after=lambda: None):
        before = self._total("cutwatch_source_failures")
        after()
        self.until(lambda: self._total("cutwatch_source_failures") > before)

    def hears_again(self):
        before = self._total("cutwatch_source_heard")
        self.until(lambda: self._total("cutwatch_source_heard") > before)

    def stop(self, kill=False):
        self.process.kill() if kill else self.process.terminate()
        status = self.process.wait(PATIENCE)
        for reader in self._readers:
            reader.join(PATIENCE)
        self.http.close()
        assert "Traceback" not in self.said, self.said
        return status


class WebSite(ThreadingHTTPServer):
    """`answer` gets each request, and gives a status, headers and a body, or answers itself."""

    def __init__(self, answer, context=None):
        self.requests = []

        class Handler(BaseHTTPRequestHandler):
            def handle_any(request):
                request.body = request.rfile.read(int(request.headers.get("content-length", 0)))
                self.requests.append(request)
                with contextlib.suppress(OSError):
                    if answered := answer(request):
                        status, headers, body = answered
                        request.send_response(status)
                        for key, value in ({"Content-Length": len(body)} | headers).items():
                            request.send_header(key, value)
                        request.end_headers()
                        request.wfile.write(body.encode() if isinstance(body, str) else body)

            do_GET = do_POST = handle_any

            def log_message(request, *arguments):
                pass

        super().__init__(("127.0.0.1", 0), Handler)
        if context:
            self.socket = context.wrap_socket(self.socket, server_side=True)
        self.address = f"127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def close(self):
        self.shutdown()
        self.server_close()


class Mosquitto:
    """It keeps nothing over a restart."""

    def __init__(self, folder, settings="allow_anonymous true"):
        self.port, self._clients = free_port(), []
        self.address, self._config = f"127.0.0.1:{self.port}", folder / "mosquitto.conf"
        self._config.write_text(f"user root\nlistener {self.port} 127.0.0.1\n{settings}\n")
        self.start()

    def start(self):
        command = [program("mosquitto"), "-c", self._config]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        eventually(lambda: is_listening(self.port))

    def close(self):
        self._process.kill()
        self._process.wait()
        while self._clients:
            self._clients.pop().disconnect()

    def client(self, topic=None):
        """Its `heard` has each message as (topic, text, whether it was retained)."""
        client, is_ready = Client(CallbackAPIVersion.VERSION2), threading.Event()
        client.heard = heard = []
        client.on_message = lambda _, __, m: heard.append((m.topic, m.payload.decode(), m.retain))
        client.on_subscribe = lambda *_: is_ready.set()
        client.connect("127.0.0.1", self.port)
        client.subscribe(topic or "unused", 1)
        client.loop_start()
        assert is_ready.wait(PATIENCE)
        self._clients.append(client)
        return client

    def send(self, topic, text, retain=False):
        client = self._clients[0] if self._clients else self.client()
        client.publish(topic, text, 1, retain).wait_for_publish(PATIENCE)


def certificate(folder):
    """For 127.0.0.1, signed by itself. Gives its file and its key's."""
    files = folder / "certificate.pem", folder / "key.pem"
    options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test"
    more = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", files[0], "-keyout", files[1]]
    subprocess.run([program("openssl"), *options.split(), *more], check=True, capture_output=True)
    return files


def start_browser(playwright):
    names = "chromium", "google-chrome", "chromium-browser"
    path = next(filter(None, map(shutil.which, names)), None) or lacking("there is no Chromium")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    return playwright.chromium.launch(executable_path=path, args=quiet)
