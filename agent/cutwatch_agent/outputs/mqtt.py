"""States and incidents on an MQTT broker. What it retains is put right on each connection."""

import contextlib
import hashlib
import logging
import re
import threading
from pathlib import Path
from urllib.parse import quote

from cutwatch_agent.connections import Broker, broker_address
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.events import Event, IncidentChanged, SourceChanged
from cutwatch_agent.model.normals import Rank
from cutwatch_agent.outputs.home_assistant import discovery
from cutwatch_agent.outputs.output import Output
from cutwatch_agent.outputs.situation import STATE_KEYS, Situation
from cutwatch_agent.outputs.terminal import to_json

MAX_NODE_TOPICS = 10_000
_MAX_WAITING_EVENTS = 10_000
_LONGEST_LEVEL = 200
_NODES_AT_A_TIME = 50  # An incident waits behind no more than these.
_SECONDS_TO_SEND = 2

_log = logging.getLogger("cutwatch")


def topic_level(label: str) -> str:
    """Percent-encoded, so that no name can be a wildcard, or reach into another topic."""
    level = quote(label, safe=":", errors="surrogatepass") or "%"
    if len(level) <= _LONGEST_LEVEL:
        return level
    return f"{level[:_LONGEST_LEVEL]}%%{hashlib.sha256(level.encode()).hexdigest()[:16]}"


class MqttOutput(Output):
    def __init__(self, url: str, name: str, ca_file: Path | None) -> None:
        if not re.match("mqtts?://", url):
            raise InputError("it must start with mqtt:// or mqtts://")
        address = broker_address(url)
        self._prefix, self._name = address.topic.strip("/") or "cutwatch", name
        if re.search(r"[+#\0]|^\$", self._prefix):
            raise InputError("its topic may have no + or #, and may not start with $")
        self._broker = Broker(address, ca_file, self._connected, self._failed)
        self._client = self._broker.client
        self._client.will_set(f"{self._prefix}/availability", "offline", qos=1, retain=True)
        self._client.max_queued_messages_set(_MAX_WAITING_EVENTS)
        self._situation: Situation | None = None
        self._retained: dict[str, str] = {}
        self._has_work = threading.Event()
        self._is_new_connection = self._is_closed = False
        self._failure: str | None = None

    def show(self, event: Event) -> None:
        if isinstance(event, IncidentChanged | SourceChanged):
            self._client.publish(f"{self._prefix}/{event.kind}", to_json(event.as_dict()), qos=1)

    def show_situation(self, situation: Situation) -> None:
        before, self._situation = self._situation, situation
        if before is None:  # Only now is there something true to say.
            threading.Thread(target=self._keep_states, name="mqtt", daemon=True).start()
            self._broker.start()
        self._has_work.set()

    def _connected(self) -> None:
        if self._failure:
            _log.info("--mqtt: the broker is back")
        self._failure, self._is_new_connection = None, True
        self._has_work.set()

    def _failed(self, cause: str) -> None:
        if cause != self._failure:
            _log.warning("--mqtt: %s. It will be tried again", cause)
        self._failure = cause

    def _summary(self, situation: Situation) -> dict[str, str]:
        incidents = list(map(situation.incident_fields, situation.reach.incidents))
        status = {
            "verdict": situation.verdict,
            "headline": situation.headline,
            **situation.counts(),
            "incidents": len(incidents),
            "stale": situation.stale,
        }
        topic, device = discovery(self._prefix, self._name)
        return {
            f"{self._prefix}/status": to_json(status),
            f"{self._prefix}/incidents": to_json({"incidents": incidents}),
            topic: to_json(device),
            f"{self._prefix}/availability": "online",
        }

    def _node_states(self, situation: Situation) -> dict[str, str]:
        labels, states = situation.network.graph.labels, situation.network.states.tolist()
        if len(labels) > MAX_NODE_TOPICS:
            return {}
        return {
            f"{self._prefix}/node/{topic_level(label)}": (
                "unknown" if situation.stale else STATE_KEYS[Rank(state)]
            )
            for label, state in zip(labels, states, strict=True)
        }

    def _keep_states(self) -> None:
        while self._has_work.wait() and not self._is_closed:
            self._has_work.clear()
            if self._is_new_connection:  # The broker may have restarted, and lost them all.
                self._is_new_connection, self._retained = False, dict.fromkeys(self._retained, "?")
            if self._situation and self._client.is_connected():
                self._retain(self._summary(self._situation), self._situation)

    def _retain(self, summary: dict[str, str], situation: Situation) -> None:
        if self._send(summary):
            nodes = self._node_states(situation)
            gone = self._retained.keys() - nodes.keys() - summary.keys()
            self._send(nodes | dict.fromkeys(gone, ""))

    def _send(self, wanted: dict[str, str]) -> bool:
        """Those that differ. It stops for newer work, and never outruns a slow broker."""
        changed = [each for each in wanted.items() if self._retained.get(each[0]) != each[1]]
        for count, (topic, text) in enumerate(changed, 1):
            sent = self._client.publish(topic, text, retain=True)
            if text:
                self._retained[topic] = text
            else:
                del self._retained[topic]
            if count % _NODES_AT_A_TIME == 0 or count == len(changed):
                try:
                    while not sent.is_published() and self._client.is_connected():
                        sent.wait_for_publish(_SECONDS_TO_SEND)
                except RuntimeError:  # The connection is lost.
                    return False
                if self._has_work.is_set():
                    return False
        return True

    def close(self) -> None:
        self._is_closed = True
        self._has_work.set()
        if self._client.is_connected():
            farewell = self._client.publish(f"{self._prefix}/availability", "offline", 1, True)
            with contextlib.suppress(RuntimeError, ValueError):
                farewell.wait_for_publish(_SECONDS_TO_SEND)
        self._broker.close()
