"""Who may reach the service, and what must never come out of it."""

import os
import socket

import pytest

from cutwatch_agent.model.errors import InputError
from services import RING, WITHOUT_LEAF, as_map, publish
from support import HOSTILE, cutwatch_here, write

TOKEN = "a-token-of-some-length"
WISH = {"node": "a", "seconds": 60}
READING = ["/", "/api/status", "/metrics", "/page/map", "/page/events", "/page/search?for=a"]


def status_of(service, path, **headers):
    with service.http.stream("GET", path, headers=headers) as response:
        return response.status_code


def wish(service, **headers):
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    return service.http.post("/api/silences", json=WISH, headers=headers).status_code


@pytest.mark.parametrize(
    "options", [["--listen", "0.0.0.0:0"], ["--listen", "[::]:0"], ["--allow-host", "mesh.example"]]
)
def test_beyond_loopback_it_needs_a_token_or_read_only(options, monkeypatch):
    check = ["serve", "--demo", "--check", *options]
    with pytest.raises(InputError, match="--token-file"):
        cutwatch_here(*check)
    cutwatch_here(*check, "--read-only")
    monkeypatch.setenv("CUTWATCH_TOKEN", TOKEN)
    cutwatch_here(*check)


def test_other_names_and_other_sites_are_refused(serve, ring):
    service = serve("map.json")
    hosts = {"localhost:1": 200, "[::1]": 200, "evil.example": 400, "192.0.2.1": 400}
    hosts |= {"127.0.0.1.evil.example": 400, "localhost@evil.example": 400, "": 400}
    assert {host: status_of(service, "/api/status", host=host) for host in hosts} == hosts
    assert [wish(service, origin=x) for x in ("http://evil.example", "null", "http://[")] == [
        403,
        403,
        400,
    ]
    assert wish(service, origin="http://127.0.0.1:1") == 403
    assert wish(service, sec_fetch_site="same-site") == 403
    assert wish(service, content_type="text/plain") == 415
    assert service.http.get("/api/silences", params=WISH).status_code == 405
    as_json = {"content-type": "application/json"}
    for body, status in (b"[" * 60_000, 400), (b"\xff", 400), (b" " * 10**5, 413):
        assert (
            service.http.post("/api/silences", content=body, headers=as_json).status_code == status
        )
    assert status_of(service, "/static/%2e%2e/routes.py") == 404
    assert service.status()["silences"] == []
    assert wish(service, origin=service.url, sec_fetch_site="same-origin") == 200
    assert "default-src 'none'" in service.http.get("/").headers["content-security-policy"]


def test_a_token_guards_all_that_tells_of_the_network(serve, ring, tmp_path):
    write(tmp_path / "token", TOKEN + "\n")
    service = serve("map.json", "--token-file", "token", "--allow-host", "mesh.example")
    for header in "", f"Bearer {TOKEN}x", f"Basic {TOKEN}":
        assert {status_of(service, path, authorization=header) for path in READING} == {401}
        assert wish(service, authorization=header) == 401
    assert status_of(service, "/healthz") == 200
    right = {"authorization": f"Bearer {TOKEN}", "host": "mesh.example"}
    assert {status_of(service, path, **right) for path in READING} == {200}
    assert wish(service, **right) == 200
    assert service.http.post("/page/login", json={"token": "guess"}).status_code == 401
    cookie = service.http.post("/page/login", json={"token": TOKEN}).headers["set-cookie"]
    assert [word in cookie for word in (TOKEN, "HttpOnly", "SameSite=strict")] == [
        False,
        True,
        True,
    ]
    assert (wish(service), wish(service, origin="http://evil.example")) == (200, 403)


@pytest.mark.parametrize(("token", "refusal"), [("", 403), (TOKEN, 401)])
def test_read_only_lets_anyone_look(serve, ring, token, refusal):
    service = serve("map.json", "--read-only", env=os.environ | {"CUTWATCH_TOKEN": token})
    assert {status_of(service, path) for path in READING} == {200}
    assert wish(service) == wish(service, authorization="Bearer") == refusal
    assert wish(service, authorization=f"Bearer {TOKEN}") == (200 if token else refusal)


def test_secrets_reach_their_server_and_nothing_else(serve, website, tmp_path, ring):
    secrets = {
        name: f"{name.lower()}/s3cr3t@{name}" for name in ("PASSWORD", "KEY", "HEADER", "VAR")
    }
    other = website(lambda request: (404, {}, ""))

    def answer(request):
        if request.path == "/moved":
            return 302, {"Location": f"http://{other.address}/"}, ""
        return 200, {}, f"error: bad key {secrets['KEY']} for {request.headers['X-Key']}\n"

    site = website(answer)
    write(tmp_path / "hook", f"json://{other.address}/s3cr3t-hook")
    config = f"""
        notify = "${{file:hook}}"
        mqtt = "mqtt://me:${{PASSWORD}}@{other.address}"
        state = "state"
        sources = ["map.json", 'exec:echo "denied: $VAR" >&2; false --password=s3cr3t']
        [[source]]
        address = "http://me:${{PASSWORD}}@{site.address}/map?key=${{KEY}}&old=literal-s3cr3t"
        headers = {{ X-Key = "${{HEADER}}" }}
        [[source]]
        address = "http://{site.address}/moved"
        headers = {{ X-Key = "${{HEADER}}" }}
    """
    write(tmp_path / "config", config)
    service = serve("--config", "config", env=os.environ | secrets)
    service.settled(stale=3)
    service.until(lambda: "--notify" in service.said and "--mqtt" in service.said)
    shown = [service.http.get(path).text for path in ("/api/status", "/metrics", "/page/map")]
    with service.http.stream("GET", "/page/events") as events:
        shown += [next(line for line in events.iter_lines() if "heard_at" in line)]
    service.stop(kill=True)
    shown += [service.said, str(service.events), *(str(each.body) for each in other.requests)]
    shown += [str((tmp_path / "state/cutwatch.cwlog").read_bytes())]
    assert ("denied: ***" in service.said, [text for text in shown if "s3cr" in text]) == (True, [])
    request = next(each for each in site.requests if each.path != "/moved")
    assert (request.headers["X-Key"], "Authorization" in request.headers) == (
        secrets["HEADER"],
        True,
    )
    assert not any(each.headers["X-Key"] for each in other.requests)


def test_names_stay_text_in_notifications_and_the_terminal(serve, ring, webhook, tmp_path):
    names, hook = (
        [*HOSTILE, "@everyone", "<!channel>", "[click](http://x)", "a\r\nBcc: x"],
        webhook(),
    )
    publish(ring, as_map([*WITHOUT_LEAF, *(("a", name) for name in names)]))
    service = serve("map.json", "--notify", hook.url)
    publish(ring, as_map(WITHOUT_LEAF[1:2], gateway=None, nodes=["gw"]))
    message = service.until(lambda: hook.heard)[0]
    assert message["title"].isprintable()
    publish(ring, as_map(WITHOUT_LEAF))
    service.http.post("/api/incidents/1/accept", json={})
    text = service.until(lambda: "".join(x["message"] for x in hook.heard[1:]))
    assert HOSTILE[0] in text
    assert [x for x in ("\x1b", "\r", "@everyone", "<!channel", "](") if x in text] == []
    assert not any(name[:8] in service.http.get("/metrics").text for name in names)


def test_a_stalled_page_holds_up_no_other(serve, ring):
    many = [("a", f"{at:0100}") for at in range(2000)]
    publish(ring, as_map(RING + many))
    service = serve("map.json")
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect(("127.0.0.1", service.port))
        stalled.sendall(b"GET /page/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        with service.http.stream("GET", "/page/events") as events:
            panels = (line for line in events.iter_lines() if '"verdict"' in line)
            for round in range(1, 25):  # Some megabytes, which no socket's buffer holds.
                publish(ring, as_map(RING + many[: round % 2]))
                assert any(f'"weak": {1 + round % 2},' in panel[:400] for panel in panels)
        assert service.stop() == 0
