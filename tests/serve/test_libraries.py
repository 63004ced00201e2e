"""One run through every library of `serve`, for `make test-floors`."""

import os

from services import RING, WITHOUT_LEAF, as_map
from support import write


def test_from_a_url_and_a_topic_to_every_output(serve, website, broker, webhook, tmp_path):
    maps, hook, client = [as_map(RING)], webhook(), broker.client("cutwatch/incident")
    site = website(lambda request: (200, {}, maps[-1]))
    broker.send("shed", "+ a shed", retain=True)
    config = f'sources = ["http://{site.address}/", "mqtt://{broker.address}/shed"]\nhold = 99\n'
    config += f'every = 0.05\nmqtt = "mqtt://{broker.address}"\nnotify = "{hook.url}"\n'
    token = {"CUTWATCH_TOKEN": "a-token-of-some-length"}
    service = serve("--config", write(tmp_path / "c", config), "--hold", 0, env=os.environ | token)
    service.http.post("/page/login", json={"token": token["CUTWATCH_TOKEN"]}).raise_for_status()
    service.settled(weak=["leaf", "shed"])
    with service.http.stream("GET", "/page/events") as events:
        maps.append(as_map(WITHOUT_LEAF))
        assert any("leaf is down" in line for line in events.iter_lines())
    service.until(lambda: hook.heard and client.heard)
    assert service.metrics()["cutwatch_incidents_open"] == 1
    assert len(service.http.get("/page/map").json()["labels"]) == 5
    assert "javascript" in service.http.get("/static/page.js").headers["content-type"]
    assert service.http.post("/api/incidents/1/accept", json={}).is_success
    assert service.stop() == 0
