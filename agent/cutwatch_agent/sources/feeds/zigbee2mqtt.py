"""zigbee2mqtt's network maps. A scan slows the network, so it listens unless it is told to ask."""

import json
import logging
import secrets
from typing import Any

from paho.mqtt.client import MQTTMessage

from cutwatch_agent.connections import broker_address
from cutwatch_agent.model.changes import Pause, Topic, Trouble
from cutwatch_agent.model.options import DAY_SECONDS
from cutwatch_agent.sources.feeds.feed import POLLS_UNTIL_STALE, Feed, FeedSpec, Sink
from cutwatch_agent.sources.feeds.topic import Subscription, take_map

_log = logging.getLogger("cutwatch")


def _fields_of(payload: bytes | bytearray) -> dict[str, Any]:
    try:
        fields = json.loads(payload)
    except (ValueError, RecursionError):
        return {}
    return fields if isinstance(fields, dict) else {}


class Zigbee2mqttFeed(Feed):
    def __init__(self, spec: FeedSpec) -> None:
        super().__init__(spec)
        address = broker_address(spec.address)
        self._bridge = f"{address.topic.strip('/') or 'zigbee2mqtt'}/bridge"
        topics = [f"{self._bridge}/state", f"{self._bridge}/response/networkmap"]
        self._subscription = Subscription(spec, address, topics)
        self.patience = spec.stale_after or POLLS_UNTIL_STALE * (spec.scan_every or DAY_SECONDS)
        self._is_online = False
        self._transaction = f"cutwatch-{secrets.token_hex(4)}"

    def run(self, sink: Sink) -> None:
        if not self.spec.scan_every:
            way_out = "Draw one in its frontend, or pass --scan"
            _log.info("%s: listening for network maps. %s", self.spec.name, way_out)
        for message in self._subscription.messages(sink):
            if message is None:
                self._scan_if_due(sink)
            elif message.topic.endswith("/state"):
                self._hear_state(message.payload, sink)
            else:
                self._hear_response(message, sink)
            sink.take_change(Pause())

    def _hear_state(self, payload: bytes | bytearray, sink: Sink) -> None:
        """Older releases send the bare word."""
        self._is_online = payload == b"online" or _fields_of(payload).get("state") == "online"
        sink.note_contact() if self._is_online else sink.note_failure("zigbee2mqtt is offline")

    def _hear_response(self, message: MQTTMessage, sink: Sink) -> None:
        fields = _fields_of(message.payload)
        data = fields.get("data")
        if fields.get("status") == "error":
            cause = f"a scan failed: {str(fields.get('error'))[:200]}"
            if fields.get("transaction") == self._transaction:
                sink.note_failure(cause)
            else:  # Someone else's bad request says nothing of the network.
                sink.take_change(Trouble(Topic.SOURCE, f"{self.spec.name}: {cause}"))
        elif not isinstance(data, dict) or data.get("type", "raw") == "raw":
            take_map(message, self.spec, sink)
            if not message.retain:  # Another's scan serves as well as one of ours.
                sink.scanned_at = max(sink.scanned_at, self.spec.clock.utc())

    def _scan_if_due(self, sink: Sink) -> None:
        every, now = self.spec.scan_every, self.spec.clock.utc()
        is_reachable = self._is_online and self._subscription.is_ready
        if every and is_reachable and abs(now - sink.scanned_at) >= every:
            sink.scanned_at = now
            sink.save()  # First, so that a service that keeps restarting does not keep scanning.
            request = {"type": "raw", "routes": False, "transaction": self._transaction}
            topic = f"{self._bridge}/request/networkmap"
            self._subscription.client.publish(topic, json.dumps(request))
            _log.info("%s: asked for a scan, which may take minutes", self.spec.name)

    def close(self) -> None:
        self._subscription.close()
