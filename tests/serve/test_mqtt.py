"""MQTT as a source and as an output, with mosquitto."""

import json
import signal
import subprocess
from contextlib import closing
from urllib.parse import unquote

import jinja2
import pytest

from services import (
    RING,
    WITHOUT_LEAF,
    Mosquitto,
    as_map,
    certificate,
    eventually,
    program,
    publish,
)


def latest(client):
    return {topic: text for topic, text, _ in list(client.heard)}


def zigbee_map(links, **more):
    names = dict.fromkeys(end for link in links for end in link)
    nodes = [
        {
            "ieeeAddr": f"0x{name}",
            "friendlyName": name,
            "type": "Router" if name != "gw" else "Coordinator",
        }
        for name in names
    ]
    ends = [{"sourceIeeeAddr": f"0x{u}", "targetIeeeAddr": f"0x{v}", "lqi": 90} for u, v in links]
    data = {"type": "raw", "routes": False, "value": {"nodes": nodes, "links": ends}}
    return json.dumps({"data": data, "status": "ok", **more})


def test_the_maps_of_a_wildcard_unite_and_a_broker_may_restart(serve, broker):
    broker.send("mesh/north", as_map(WITHOUT_LEAF), retain=True)
    broker.send("mesh/south", as_map(RING[3:]), retain=True)
    source = f"mqtt://{broker.address}/mesh/#"
    service = serve(source, "--every", 0.1)
    service.settled(ok=["gw", "a", "b"], weak=["leaf"], verdict="ok")
    for junk in "", "sensor offline", as_map(RING)[:40]:
        broker.send("mesh/south", junk)
    broker.send("mesh/north", as_map(WITHOUT_LEAF))  # Which does not mend the other.
    service.settled(stale=[source], weak=["leaf"])
    broker.send("mesh/south", as_map(RING[3:]))
    broker.send("mesh/weather", "{}")
    service.settled(stale=[])
    broker.close()
    service.settled(stale=[source], weak=["leaf"])
    broker.start()
    broker.send("mesh/south", as_map([], ["leaf"]), retain=True)
    service.settled(stale=[], ok=["gw", "a", "b"], cut_off=["leaf"], incidents=1)


@pytest.mark.parametrize("row", ["+ {} {} {}", "{},{},{}", "time,from,to,lqi\n1700000000,{},{},{}"])
def test_rows_add_up_and_outlive_a_restart(serve, broker, row):
    arguments = f"mqtt://{broker.address}/links", "--gateway", "gw", "--state", "state"
    broker.send("links", row.format(*RING[0], 1), retain=True)
    first = serve(*arguments)
    first.settled(weak=["a"])
    for u, v in RING[1:]:
        broker.send("links", row.format(u, v, 1))
    first.settled(weak=["leaf"], cut_off=[])
    broker.send("links", row.format(*RING[0], 0))
    first.settled(weak=["a", "b", "leaf"], incidents=1)
    first.stop(kill=True)
    second = serve(*arguments)
    second.settled(waiting=[])
    broker.send("links", row.format("b", "leaf", 0))
    second.settled(weak=["a", "b"], cut_off=["leaf"])


def test_a_topic_without_a_map_is_not_ok(serve, broker):
    service = serve(f"mqtt://{broker.address}/links")
    service.settled(verdict="unknown", waiting=1, stale=[])
    assert service.metrics()["cutwatch_states_known"] == 0

    def has_map():
        broker.send("links", "online")
        broker.send("links", as_map(RING))
        return service.status()["weak"] == ["leaf"]

    service.until(has_map)


def test_zigbee2mqtt_is_only_listened_to(serve, broker):
    requests = broker.client("zigbee2mqtt/bridge/request/#")
    broker.send("zigbee2mqtt/bridge/state", '{"state": "online"}', retain=True)
    response = "zigbee2mqtt/bridge/response/networkmap"
    broker.send(response, zigbee_map(RING), retain=True)
    service = serve(f"zigbee2mqtt://{broker.address}", "--every", 0.1)
    service.settled(gateways=["gw"], weak=["leaf"], verdict="ok")
    broker.send(response, '{"data": {"type": "graphviz", "value": "digraph G {}"}, "status": "ok"}')
    broker.send(response, '{"data": {}, "status": "error", "error": "no such type"}')
    broker.send(response, zigbee_map(WITHOUT_LEAF))
    service.settled(cut_off=["leaf"])
    assert not any(count for name, count in service.metrics().items() if "failures" in name)
    broker.send("zigbee2mqtt/bridge/state", "offline")
    service.settled(verdict="stale")
    assert requests.heard == []


def test_zigbee2mqtt_is_asked_once_a_day_even_over_a_restart(serve, broker):
    requests = broker.client("home/z2m/bridge/request/networkmap")
    broker.send("home/z2m/bridge/state", "online", retain=True)
    arguments = f"zigbee2mqtt://{broker.address}/home/z2m", "--scan", "--state", "state"
    first = serve(*arguments)
    request = json.loads(first.until(lambda: requests.heard)[0][1])
    assert (request["type"], request["routes"]) == ("raw", False)
    broker.send("home/z2m/bridge/response/networkmap", zigbee_map(RING))
    first.settled(weak=["leaf"])
    first.stop(kill=True)
    second = serve(*arguments)
    second.settled(weak=["leaf"], verdict="ok")
    second.stop()
    assert len(requests.heard) == 1
    serve(*arguments, "--scan-every", 0.5).until(lambda: len(requests.heard) > 2)


def test_a_real_zigbee_map(serve, broker, data_dir):
    message = json.loads((data_dir / "zigbee2mqtt-networkMapRequest.json").read_text())
    broker.send("zigbee2mqtt/bridge/response/networkmap", json.dumps(message["payload"]), True)
    status = serve(f"zigbee2mqtt://{broker.address}").settled(gateways=["Coordinator"])
    assert len(status["ok"] + status["weak"] + status["cut_off"]) == 13


def test_states_and_incidents_are_published_and_put_back(serve, broker, ring):
    odd = ["a/b", "#", "+", "$SYS", "100%", "ü\0", "x" * 70_000]
    publish(ring, as_map([*RING, *(("a", name) for name in odd)]))
    service, client = serve("map.json", "--mqtt", f"mqtt://{broker.address}"), broker.client("#")
    service.until(lambda: len(latest(client)) == 4 + 4 + len(odd))
    nodes = {t: text for t, text in latest(client).items() if t.startswith("cutwatch/node/")}
    assert {topic.count("/") for topic in nodes} == {2}
    names = {unquote(topic.rpartition("/")[2]): state for topic, state in nodes.items()}
    assert dict.fromkeys(odd[:-1], "weak").items() | {("gw", "ok")} <= names.items()

    publish(ring, as_map([*WITHOUT_LEAF, *(("a", name) for name in odd)]))
    service.until(lambda: latest(client)["cutwatch/node/leaf"] == "cut_off")
    before = latest(client)
    assert json.loads(before.pop("cutwatch/incident"))["cut_off"] == ["leaf"]
    assert json.loads(before["cutwatch/incidents"])["incidents"][0]["down"] == ["leaf"]
    assert json.loads(before["cutwatch/status"])["verdict"] == "incident"

    broker.close()
    broker.start()
    client = broker.client("#")
    service.until(lambda: latest(client) == before)
    service.stop(kill=True)
    from_will = broker.client("cutwatch/availability")
    eventually(lambda: latest(from_will) == {"cutwatch/availability": "offline"})


def test_an_incident_waits_for_the_broker(serve, broker, ring):
    service = serve("map.json", "--mqtt", f"mqtt://{broker.address}/hill/mesh")
    broker.close()
    service.until(lambda: "--mqtt" in service.said)
    publish(ring, as_map(WITHOUT_LEAF))
    service.settled(incidents=1)
    service.process.send_signal(signal.SIGSTOP)  # So that the listener is there first.
    broker.start()
    client = broker.client("hill/mesh/incident")
    service.process.send_signal(signal.SIGCONT)
    assert json.loads(service.until(lambda: client.heard)[0][1])["status"] == "open"


def test_home_assistant_would_find_a_device_whose_templates_work(serve, broker, ring):
    service = serve("exec:cat map.json", "--every", 0.05, "--mqtt", f"mqtt://{broker.address}")
    client = broker.client("#")

    def sensors():
        if "cutwatch/availability" not in (messages := latest(client)):
            return {}
        device = json.loads(messages["homeassistant/device/cutwatch/config"])
        assert messages[device["availability_topic"]] == "online"
        status, render = json.loads(messages[device["state_topic"]]), jinja2.Template
        return {
            key: render(each["value_template"], undefined=jinja2.StrictUndefined).render(
                value_json=status
            )
            for key, each in device["components"].items()
        }

    service.until(lambda: sensors().items() >= {("problem", "OFF"), ("ok", "3"), ("weak", "1")})
    ring.unlink()
    service.until(lambda: sensors().items() >= {("problem", "ON"), ("stale", "ON")})
    service.until(lambda: latest(client)["cutwatch/node/a"] == "unknown")


def test_tls_and_a_password(serve, tmp_path, cleanup, monkeypatch):
    (ca, key), users = certificate(tmp_path), tmp_path / "users"
    subprocess.run(
        [program("mosquitto_passwd"), "-c", "-b", users, "cw", "p@ss/w:rd#1"], check=True
    )
    settings = f"certfile {ca}\nkeyfile {key}\npassword_file {users}"
    broker = cleanup.enter_context(closing(Mosquitto(tmp_path, settings)))
    url = f"mqtts://cw:${{PASSWORD}}@{broker.address}"
    monkeypatch.setenv("PASSWORD", "p@ss/w:rd#1")
    untrusted = serve(f"{url}/links")
    untrusted.until(lambda: "certificate is not trusted" in untrusted.said)
    # It hears its own status, which is no map.
    service = serve(f"{url}/cutwatch/status", "--mqtt", url, "--ca-file", ca)
    service.until(lambda: "JSON" in service.said)
    monkeypatch.setenv("PASSWORD", "wrong one")
    refused = serve(f"{url}/links", "--ca-file", ca)
    refused.until(lambda: "refuses the connection: not authorized" in refused.said)
