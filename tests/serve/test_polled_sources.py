"""Files, commands and URLs: what they change, and what their faults must not."""

import gzip
import os
import ssl
import time
from email.utils import formatdate
from functools import partial
from pathlib import Path

import pytest

from services import RING, WITHOUT_LEAF, as_map, certificate, eventually, publish
from support import Model, cutwatch, write

QUICK = ["--every", 0.05]
WHOLE = as_map(RING)


def incidents(service):
    return service.told("incident", "status", "cut_off")


@pytest.mark.parametrize("source", ["map.json", "exec:cat map.json"])
def test_a_new_map_opens_and_closes_an_incident(serve, ring, source):
    service = serve(source, *QUICK)
    service.settled(verdict="ok", ok=["gw", "a", "b"], weak=["leaf"], cut_off=[], gateways=["gw"])
    publish(ring, as_map(WITHOUT_LEAF))
    (incident,) = service.settled(verdict="incident", cut_off=["leaf"])["incidents"]
    assert (incident["id"], incident["down"]) == (1, ["leaf"])
    assert incident["causes"] == [["b", "leaf", 1, 0]]
    assert service.http.get("/healthz").status_code == 200
    publish(ring, WHOLE)
    service.settled(verdict="ok", incidents=0)
    assert (service.stop(), incidents(service)) == (0, [("open", ["leaf"]), ("closed", [])])


@pytest.mark.parametrize("source", ["map.json", "exec:cat map.json"])
def test_no_bad_answer_changes_a_link(serve, ring, source):
    service = serve(source, *QUICK)
    updates = service.metrics()["cutwatch_updates_total"]
    halves = [WHOLE[: len(WHOLE) * share // 5] for share in range(1, 5)]
    linkless = [as_map([], ["x"]), as_map([], ["gw", "a", "b", "leaf"])]
    messages = ["try later\n", "<html><body>Bad Gateway</body></html>", "\0" * 100, "from,to\n"]
    for answer in ["", " \n", "{}", '{"nodes": [], "links": []}', *linkless, *halves, *messages]:
        service.fails_again(after=partial(publish, ring, answer))
    ring.unlink()
    status = service.settled(verdict="stale", stale=[source], incidents=0)
    assert (len(status["ok"]), service.http.get("/healthz").status_code) == (3, 503)
    metrics = service.metrics()
    assert metrics[f'cutwatch_source_stale{{source="{source}"}}'] == 1
    assert (metrics["cutwatch_states_known"], metrics["cutwatch_updates_total"]) == (0, updates)
    publish(ring, WHOLE)
    service.settled(verdict="ok", stale=[])
    service.stop()
    assert (service.told("source", "state"), incidents(service)) == ([("stale",), ("fresh",)], [])


def test_a_list_is_replaced_or_added_to_and_half_a_row_waits(serve, tmp_path):
    links = write(tmp_path / "links.csv", "from,to\ngw,a\na,b\nb,gw\nb,leaf\n")
    service = serve("links.csv", "--gateway", "gw")
    service.settled(weak=["leaf"])
    with links.open("a", buffering=1) as file:
        print("a,shed\nleaf,g", end="", file=file, flush=True)
        service.settled(weak=["leaf", "shed"], cut_off=[])
        print("w", file=file)
    service.settled(weak=["shed"], cut_off=[])
    write(links, "from,to\ngw,a\na,b\nb,gw")
    service.settled(ok=["gw", "a", "b"], cut_off=["leaf", "shed"])


def test_rows_are_followed_and_expire_and_their_backlog_is_no_news(serve, tmp_path):
    def rounds(times, links):
        return "".join(f"{1_700_000_000 + t},{u},{v},1\n" for t in times for u, v in links)

    past = rounds(range(0, 50, 10), RING) + rounds(range(50, 200, 10), WITHOUT_LEAF)
    rows = write(tmp_path / "rows.csv", "time,from,to,capacity\n" + past + rounds([200], RING))
    service = serve("rows.csv", "--gateway", "gw", "--window", 45)
    service.settled(weak=["leaf"], verdict="ok")
    rows.rename(f"{rows}.1")
    write(rows, "no row\n" + rounds(range(210, 300, 10), WITHOUT_LEAF))
    service.settled(cut_off=["leaf"], incidents=1)
    service.stop()
    assert (incidents(service), "skipped" in service.said) == ([("open", ["leaf"])], True)


@pytest.mark.parametrize("text", [WHOLE, "+ gw a\n"], ids=["map", "rows"])
def test_an_old_file_is_stale_once_a_limit_is_set(serve, tmp_path, text):
    file = write(tmp_path / "feed", text)
    os.utime(file, (time.time() - 7200,) * 2)
    service = serve("feed", "--stale-after", 3600)
    service.settled(stale=["feed"])
    with file.open("a") as same:
        same.write(text)
    service.settled(stale=[], verdict="ok")


def test_while_a_hold_runs_it_does_not_say_ok(serve, ring):
    learning = serve("map.json", "--hold", 3600).settled(verdict="pending")
    assert "Learning" in learning["headline"]
    first = serve("map.json", "--state", "state")
    first.stop()
    second = serve("map.json", "--state", "state", "--hold", 3600)
    second.settled(verdict="ok")
    publish(ring, as_map(WITHOUT_LEAF))
    assert second.settled(verdict="pending", incidents=0)["headline"].endswith("hold time: leaf")


def test_a_stale_source_hides_no_incident(serve, ring):
    service = serve("map.json", "exec:false")
    publish(ring, as_map(WITHOUT_LEAF))
    assert "leaf is down" in service.settled(verdict="stale", incidents=1)["headline"]


def test_a_missing_file_is_an_error_at_the_start(tmp_path):
    errors = cutwatch("serve", "birdc show ospf state", "--listen", 0, status=2).stderr
    assert "put exec: before it" in errors


def test_a_hung_command_is_ended_with_its_children(serve, ring, tmp_path):
    command = "exec:if [ -e hang ]; then sleep 1000 & echo $! >> pids; wait; fi; cat map.json"
    service = serve(command, *QUICK, "--poll-timeout", 1)
    service.settled(verdict="ok")
    write(tmp_path / "hang", "")
    service.settled(verdict="stale", weak=["leaf"])
    service.stop()
    assert "ended after 1 s" in service.said
    for pid in (tmp_path / "pids").read_text().split():
        state = Path(f"/proc/{pid}/stat")
        eventually(lambda state=state: not state.exists() or ") Z " in state.read_text())


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("echo Please wait", "--format edgelist"),
        ("yes a b", "larger than 1 MiB"),
        ("cat map.json; echo it broke >&2; exit 3", "failed with status 3: it broke"),
        ("printf 'a,b,1\\nb,c,1\\nc,'", "ends within a row"),
    ],
)
def test_a_source_that_never_worked_is_stale_and_says_why(serve, ring, command, words):
    service = serve(f"exec:{command}", "--max-mib", 1)
    service.settled(verdict="stale", ok=[], weak=[], cut_off=[])
    ((state, cause),) = service.until(lambda: service.told("source", "state", "cause"))
    assert (state, words in cause) == ("stale", True)


def test_a_url_is_polled_with_conditions_and_a_bad_answer_is_not_kept(serve, website):
    page = {"body": WHOLE, "tag": '"1"'}
    changed = formatdate(time.time() - 100, usegmt=True)

    def answer(request):
        body, tag = page["body"], page["tag"]
        if request.headers["If-None-Match"] == tag:
            return 304, {}, ""
        headers = {"ETag": tag, "Last-Modified": changed, "Content-Encoding": "gzip"}
        return 200, headers, gzip.compress(body.encode())

    site = website(answer)
    service = serve(f"http://{site.address}/map.json", *QUICK)
    service.until(lambda: len(site.requests) > 3)
    conditions = site.requests[2].headers
    assert (conditions["If-None-Match"], conditions["If-Modified-Since"]) == ('"1"', changed)
    page.update(body=WHOLE[:50], tag='"2"')
    service.fails_again()
    page.update(body=as_map(WITHOUT_LEAF))
    service.settled(cut_off=["leaf"], stale=[])


def test_a_change_within_the_second_of_the_last_is_not_missed(serve, website):
    def answer(request):
        return 200, {"Last-Modified": formatdate(time.time(), usegmt=True)}, WHOLE

    site = website(answer)
    serve(f"http://{site.address}/", *QUICK).until(lambda: len(site.requests) > 2)
    assert not any(request.headers["If-Modified-Since"] for request in site.requests)


def test_each_fault_of_a_server_is_named_and_retried(serve, website):
    def drip(request):
        for _ in range(200):
            request.wfile.write(b"HTTP/1.1 200 OK\r\nX: " if not _ else b"x")
            time.sleep(0.05)

    faults = {
        "answers 503": lambda request: (503, {}, as_map(WITHOUT_LEAF)),
        "no whole answer after 1 s": drip,
        "the request failed": lambda request: (200, {"Content-Length": 10**5}, "gw a\n"),
        "larger than 1 MiB": lambda request: (200, {}, gzip.compress(b"gw a\n" * 300_000)),
    }
    turns = [lambda request: (200, {}, WHOLE), *faults.values()]
    site = website(lambda request: turns.pop(0)(request) if turns else (200, {}, WHOLE))
    limits = ["--poll-timeout", 1, "--max-mib", 1]
    service = serve(f"http://{site.address}/", *QUICK, *limits)
    service.until(lambda: len(site.requests) > 8)
    service.settled(verdict="ok", weak=["leaf"])
    service.stop()
    assert [words for words in faults if words not in service.said] == []
    assert incidents(service) == []


def test_tls_is_verified_and_never_given_up(serve, website, tmp_path):
    files, context = certificate(tmp_path), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(*files)
    plain = website(lambda request: (200, {}, WHOLE))
    answers = {"/": (200, {}, WHOLE), "/away": (302, {"Location": f"http://{plain.address}/"}, "")}
    url = f"https://{website(lambda request: answers[request.path], context).address}/"
    untrusted = serve(url)
    untrusted.settled(verdict="stale", ok=[])
    untrusted.until(lambda: "certificate is not trusted" in untrusted.said)
    trusted = serve(url, url + "away", "--ca-file", files[0])
    trusted.settled(stale=[url + "away"], weak=["leaf"])
    assert plain.requests == []


def test_each_source_replaces_only_its_own_links(serve, tmp_path):
    north, south = [("gw", "n"), ("n", "mid")], [("gw", "s"), ("s", "mid"), ("mid", "n")]
    publish(tmp_path / "north", as_map(north))
    publish(tmp_path / "south", as_map(south))
    service = serve("north", "exec:cat south", *QUICK)

    def expect(*links, **more):
        states = Model((u, v, 1) for u, v in links).states(["gw"], 2)
        found = {key: [v for v in states if states[v] == key] for key in ("ok", "weak")}
        service.settled(**found, **more)

    expect(*north, *south)
    publish(tmp_path / "north", as_map(north[:1]))  # The south still reports that link.
    service.hears_again()
    expect(*north, *south, incidents=0)
    publish(tmp_path / "south", "")
    service.settled(stale=["exec:cat south"], incidents=0)
    publish(tmp_path / "south", as_map(south[:2]))
    expect(north[0], *south[:2], stale=[], incidents=1)


def test_a_map_that_does_not_fit_makes_the_states_unknown(serve, ring):
    service = serve("map.json", "--max-vertices", 4)
    publish(ring, as_map([*RING, ("a", "fifth")]))
    service.settled(verdict="stale")
    assert "--max-vertices" in service.until(lambda: service.told("source", "cause"))[0][0]
    publish(ring, as_map(WITHOUT_LEAF))
    service.settled(verdict="incident")


def test_the_engine_grows_with_the_map(serve, ring, tmp_path):
    service = serve("map.json", "--state", "state")
    publish(ring, as_map([*WITHOUT_LEAF, *(("a", f"n{at}") for at in range(12_000))]))
    service.settled(weak=12_000, cut_off=["leaf"], incidents=1, stale=[])
    drawn = service.http.get("/page/map").json()
    assert (drawn["total"], len(drawn["labels"]), "leaf" in drawn["labels"]) == (12_004, 3000, True)
    service.stop()
    cutwatch("verify", tmp_path / "state/cutwatch.cwlog", "--rerun")


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("freifunk-munich-meshviewer.json", (417, 1255, 136)),
        ("ospf_state_output_mar_29_2023.txt", (377, 211, 2)),
    ],
)
def test_real_maps_have_their_known_states(serve, data_dir, name, counts):
    ok, weak, cut_off = counts
    serve(data_dir / name).settled(verdict="ok", ok=ok, weak=weak, cut_off=cut_off, incidents=0)
