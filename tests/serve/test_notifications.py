"""Notifications, silences and acceptance."""

import json

from services import RING, WITHOUT_LEAF, as_map, publish

CHAIN = [*RING, ("leaf", "gw"), ("leaf", "shed")]


def silence(service, node, seconds):
    return service.http.post("/api/silences", json={"node": node, "seconds": seconds})


def change(service, ring, links, **wanted):
    publish(ring, as_map(links))
    service.settled(**wanted)


def test_one_for_opening_worsening_and_closing_though_the_hook_fails_at_first(serve, ring, webhook):
    hook, other = webhook(), webhook()
    hook.is_down = True
    publish(ring, as_map(CHAIN))
    service = serve("map.json", "--notify", hook.url, "--notify", other.url, "--name", "Hill")
    change(service, ring, CHAIN[:4] + CHAIN[5:], weak=["leaf", "shed"], incidents=1)
    change(service, ring, CHAIN[:3] + CHAIN[5:], cut_off=["leaf", "shed"])
    change(service, ring, CHAIN[:4] + CHAIN[5:], cut_off=[])  # Better, which is no news.
    change(service, ring, CHAIN, incidents=0)
    expected = ["#1, 1 node weak", "#1 is worse, 2 nodes cut off", "#1 is over"]
    service.until(lambda: other.titles() == expected and hook.requests)
    assert (hook.heard, service.metrics()["cutwatch_deliveries_waiting"]) == ([], 3)
    hook.is_down = False
    service.until(lambda: hook.titles()[-1:] == expected[-1:])
    assert hook.titles() == other.titles() == expected
    first = hook.heard[0]
    assert (first["title"][:6], first["type"]) == ("Hill: ", "warning")
    assert first["message"].startswith("#1 link gw -- leaf is gone: leaf is weak")


def test_one_that_waits_outlives_a_crash_and_reaches_only_who_lacks_it(serve, ring, webhook):
    hook, other = webhook(), webhook()
    hook.is_down = True
    arguments = "map.json", "--state", "state", "--notify", hook.url, "--notify", other.url
    first = serve(*arguments)
    publish(ring, as_map(WITHOUT_LEAF))
    first.until(lambda: other.heard and first.metrics()["cutwatch_deliveries_waiting"] == 1)
    assert silence(first, "a", 0).is_success  # By its answer, the loop has logged all before it.
    first.stop(kill=True)
    hook.is_down = False
    second = serve(*arguments)
    second.until(lambda: hook.heard)
    second.stop()
    assert hook.titles() == other.titles() == ["#1, 1 node cut off"]


def test_a_hook_that_hangs_holds_up_nothing(serve, ring, website):
    site = website(lambda request: request.rfile.read() and None)
    service = serve("map.json", "--notify", f"json://{site.address}/?rto=600")
    change(service, ring, WITHOUT_LEAF, incidents=1)
    service.until(lambda: site.requests)
    change(service, ring, RING, incidents=0)
    service.stop(kill=True)


def test_a_stale_source_is_a_notification_of_its_own(serve, ring, webhook):
    hook = webhook()
    service = serve("exec:cat map.json", "--every", 0.05, "--notify", hook.url)
    ring.unlink()
    service.until(lambda: hook.heard)
    publish(ring, as_map(RING))
    service.until(lambda: hook.titles() == ["a source is stale", "a source is back"])
    assert "No such file" in hook.heard[0]["message"]


def test_a_silence_holds_news_back_until_it_ends(serve, ring, webhook, tmp_path):
    hook = webhook()
    publish(ring, as_map(CHAIN))
    service = serve("map.json", "--notify", hook.url, "--on-incident", "cat >> heard")
    assert silence(service, "leaf", 3600).is_success
    change(service, ring, WITHOUT_LEAF, cut_off=["leaf", "shed"], verdict="silenced")
    metrics = service.metrics()
    assert (metrics["cutwatch_incidents_open"], metrics["cutwatch_incidents_silenced"]) == (1, 1)
    assert metrics['cutwatch_incident_nodes{state="cut_off"}'] == 0
    change(service, ring, CHAIN, verdict="ok")  # Nobody ever hears of that one.
    change(service, ring, WITHOUT_LEAF, verdict="silenced")
    assert silence(service, "leaf", 0.2).is_success
    service.settled(verdict="incident", silences=0)
    assert silence(service, "leaf", 3600).is_success
    change(service, ring, CHAIN, verdict="ok")  # Whoever heard of its start hears of its end.
    service.stop()
    assert hook.titles() == ["#2, 2 nodes cut off", "#2 is over"]
    heard = map(json.loads, (tmp_path / "heard").read_text().splitlines())
    assert [(event["id"], event["status"]) for event in heard] == [(2, "open"), (2, "closed")]


def test_a_silenced_node_does_not_hide_a_failure_that_takes_others(serve, ring):
    service = serve("map.json")
    silence(service, "leaf", 3600)
    change(service, ring, RING[1:], verdict="incident")


def test_accepting_makes_the_new_normal(serve, ring, webhook):
    hook = webhook()
    service = serve("map.json", "--notify", hook.url)
    change(service, ring, WITHOUT_LEAF, incidents=1)
    refused = service.http.post("/api/incidents/7/accept", json={})
    assert (refused.status_code, "open: 1" in refused.json()["error"]) == (404, True)
    assert service.http.post("/api/incidents/1/accept", json={}).is_success
    status = service.status()
    assert (status["verdict"], status["cut_off"]) == ("ok", ["leaf"])
    service.until(lambda: hook.titles()[-1:] == ["#1 is accepted"])
    assert silence(service, "nobody", 5).status_code == 404
    for seconds in -1, "5", True, None, 1e12:
        assert silence(service, "leaf", seconds).status_code == 400
