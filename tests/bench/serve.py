"""`cutwatch serve`: from a poll to an alert, a large map, its cost at rest, and its memory."""

import json
import os
import random
import re
import socket
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import httpx
import numpy as np
from common import header, row, seconds_for
from playwright.sync_api import sync_playwright

from cutwatch_agent import read_graph
from services import Mosquitto, Service, WebSite, eventually, start_browser

ROUNDS = 30
WHEN_SHOWN = """() => new MutationObserver(() => { window.shownAt = Date.now() / 1000; })
    .observe(document.getElementById("verdict"), { childList: true })"""


def mesh(count):
    chance = random.Random(1)
    ends = [(v, int(v * chance.random() ** 2)) for v in [*range(1, count), *range(1, count, 2)]]
    return list(dict.fromkeys(ends))


def meshviewer(count, links):
    nodes = [
        {"node_id": f"{v:012x}", "hostname": f"n{v}", "is_gateway": v < 3} for v in range(count)
    ]
    ends = [
        {"source": f"{u:012x}", "target": f"{v:012x}", "source_tq": 0.9, "target_tq": 1}
        for u, v in links
    ]
    return json.dumps({"nodes": nodes, "links": ends}).encode()


def edge_list(count, links):
    return "".join(f"n{u},n{v}\n" for u, v in links).encode()


class Map:
    """`sent_at` is when the present body was first given out."""

    def set(self, body):
        self.body, self.sent_at = body, None

    def __call__(self, request):
        body = self.body
        if request.headers["If-None-Match"] == (tag := f'"{id(body)}"'):
            return 304, {}, b""
        self.sent_at = self.sent_at or time.time()
        return 200, {"ETag": tag}, body


@contextmanager
def serving(answer, *options):
    """With every output on."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        site = stack.enter_context(closing(WebSite(answer)))
        hook = stack.enter_context(closing(WebSite(lambda request: (200, {}, ""))))
        broker = stack.enter_context(closing(Mosquitto(folder)))
        outputs = "--mqtt", f"mqtt://{broker.address}", "--notify", f"json://{hook.address}/"
        service = Service(
            f"http://{site.address}/", "--state", folder / "state", *outputs, *options
        )
        stack.callback(service.stop)
        service.site, service.broker, service.folder = site, broker, folder
        yield service.connect()


def act_as_page(url):
    """It fetches the map after each piece of news."""
    with suppress(httpx.HTTPError), httpx.Client(base_url=url, timeout=None) as client:  # noqa: SIM117
        with client.stream("GET", "/page/events") as events:
            for line in events.iter_lines():
                if line == "event: panel":
                    client.get("/page/map")


def latency(playwright, pages):
    links, source, heard_at = mesh(2000), Map(), []
    bodies = meshviewer(2000, links), meshviewer(2000, [x for x in links if 20 not in x])
    source.set(bodies[0])
    with serving(source, "--every", 0.5) as service, socket.socket() as stalled:
        service.broker.client("cutwatch/incident").on_message = lambda *_: heard_at.append(
            time.time()
        )
        page = start_browser(playwright).new_page()
        page.goto(service.url)
        page.get_by_text("Placed by").wait_for()
        page.evaluate(WHEN_SHOWN)
        if pages > 1:
            stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            stalled.connect(("127.0.0.1", service.port))
            stalled.sendall(b"GET /page/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        for _ in range(pages - 2):
            threading.Thread(target=act_as_page, args=[service.url], daemon=True).start()
        delays = []
        for round in range(1, ROUNDS + 1):
            time.sleep(1)
            source.set(bodies[round % 2])
            eventually(lambda round=round: len(heard_at) == round)
            page.get_by_text("✕ Incident" if round % 2 else "All is well").wait_for()
            delays.append(np.subtract([page.evaluate("shownAt"), heard_at[-1]], source.sent_at))
        page.context.browser.close()
    return [f"{np.median(each):.0f} ms, {each.max():.0f} ms" for each in np.array(delays).T * 1000]


def replacement(write):
    links, source = mesh(100_000), Map()
    bodies = [write(100_000, [x for n, x in enumerate(links) if n % 100 != at]) for at in range(6)]
    source.set(bodies[0])
    with serving(
        source, "--every", 0.1, "--stale-after", 99, "--gateway", "n0", "--hold", 99
    ) as service:
        service.until(lambda: service.metrics()["cutwatch_links"])
        turns = []
        for body in bodies[1:]:
            (service.folder / "map").write_bytes(body)
            reading = seconds_for(read_graph, service.folder / "map")
            with service.http.stream("GET", "/page/events") as events:
                panels = (line for line in events.iter_lines() if line == "event: panel")
                next(panels)
                source.set(body)
                next(panels)
            turns.append((reading, time.time() - source.sent_at))
            time.sleep(1)
    reading, replacing = np.median(turns, axis=0)
    return f"{reading:.2f} s", f"{replacing:.2f} s", f"{replacing / reading:.2f}"


def variants_of_munich():
    document = json.loads(
        Path(os.environ["CUTWATCH_DATA"], "freifunk-munich-meshviewer.json").read_text()
    )
    chance, links = random.Random(1), document["links"]
    return [
        json.dumps(document | {"links": chance.sample(links, len(links) - 3)}) for _ in range(50)
    ]


def share_at_rest(body):
    with serving(lambda request: (200, {}, body)) as service:
        threading.Thread(target=act_as_page, args=[service.url], daemon=True).start()
        time.sleep(15)
        before = service.metrics()["process_cpu_seconds_total"]
        time.sleep(120)
        return (service.metrics()["process_cpu_seconds_total"] - before) / 120


def memory(bodies):
    count = 0

    def answer(request):
        nonlocal count
        count += 1
        return 200, {}, bodies[count % len(bodies)]

    with serving(answer, "--every", 0.001) as service:
        threading.Thread(target=act_as_page, args=[service.url], daemon=True).start()
        for due in 100, 1000, 2500, 5000, 7500, 10_000:
            while count < due:
                service.events.clear()
                service.site.requests.clear()
                time.sleep(0.5)
            status = Path(f"/proc/{service.process.pid}/status").read_text()
            now, peak = (
                int(re.search(rf"{key}:\s*(\d+)", status)[1]) * 1024 for key in ("VmRSS", "VmHWM")
            )
            stored = sum(file.stat().st_size for file in (service.folder / "state").iterdir())
            row(f"{due:,}", *(f"{size / 1e6:.0f} MB" for size in (now, peak, stored)))


if __name__ == "__main__":
    parts = sys.argv[1:] or ["latency", "large", "rest", "memory"]
    if "latency" in parts:
        header("Open pages", "In Chromium: median, worst (target 250 ms)", "On MQTT")
        with sync_playwright() as playwright:
            for pages in 1, 50:
                row(pages, *latency(playwright, pages))
    if "large" in parts:
        header("100,000 nodes", "Reading", "Replacing", "Ratio (target 2)")
        for write in meshviewer, edge_list:
            row(write.__name__, *replacement(write))
    if "CUTWATCH_DATA" not in os.environ:
        sys.exit(print("(The Munich map is left out: CUTWATCH_DATA is unset)"))
    if "rest" in parts:
        print(
            f"At rest it takes {share_at_rest(variants_of_munich()[0]):.2%} of a core (target 1%)."
        )
    if "memory" in parts:
        header("Replacements", "Resident (target 150 MB)", "Peak", "On disk")
        memory(variants_of_munich())
