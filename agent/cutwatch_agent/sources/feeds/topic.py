"""An MQTT topic. A message is a whole map, or some rows."""

import queue
import re
from collections.abc import Iterator, Sequence
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from cutwatch_agent.connections import Broker, BrokerAddress, broker_address
from cutwatch_agent.model.changes import Pause, Staleness
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.sources.feeds.documents import Shape, shape_of
from cutwatch_agent.sources.feeds.feed import Feed, FeedSpec, Sink
from cutwatch_agent.sources.feeds.rows import live_changes
from cutwatch_agent.sources.text.chunks import QUIET_SECONDS, Chunks

_MAX_WAITING = 16  # Beyond that, the broker holds the messages.
_FILTER = re.compile(r"(?:(?:[^+#/\0]*|\+)/)*(?:[^+#/\0]*|\+|#)")


class Subscription:
    """Brings a broker's messages, and word of the connection, over to the feed's own thread."""

    def __init__(self, spec: FeedSpec, address: BrokerAddress, topics: Sequence[str]) -> None:
        if not all(topic and _FILTER.fullmatch(topic) for topic in topics):
            raise InputError("it needs a topic, as in mqtt://broker/mesh/+/links")
        self.is_ready = False
        self._topics = topics
        self._inbox: queue.Queue[MQTTMessage | str | None] = queue.Queue(_MAX_WAITING)
        self._broker = Broker(address, spec.ca_file, self._subscribe, self._inbox.put)
        self.client = self._broker.client
        self.client.on_subscribe = self._subscribed
        self.client.on_message = lambda client, data, message: self._inbox.put(message)
        self.close = self._broker.close
        self._has_started = False

    def _subscribe(self) -> None:
        self.client.subscribe([(topic, 1) for topic in self._topics])

    def _subscribed(self, _: Client, __: Any, id: int, codes: list[ReasonCode], ___: Any) -> None:
        is_refused = any(code.is_failure for code in codes)
        self._inbox.put("the broker refuses the subscription" if is_refused else None)

    def messages(self, sink: Sink) -> Iterator[MQTTMessage | None]:
        """None while it is quiet."""
        if not self._has_started:
            self._has_started = True
            self._broker.start()
        while True:
            try:
                item = self._inbox.get(timeout=QUIET_SECONDS)
            except queue.Empty:
                yield None
                continue
            if isinstance(item, MQTTMessage):
                yield item
                continue
            self.is_ready = item is None
            sink.note_contact() if item is None else sink.note_failure(item)


def take_map(message: MQTTMessage, spec: FeedSpec, sink: Sink) -> None:
    try:
        spec.check_size(len(message.payload))
        sink.take_document(bytes(message.payload), message.topic, None if message.retain else 0)
    except InputError as error:
        sink.note_failure(str(error), message.topic)


class TopicFeed(Feed):
    """Under a wildcard, the maps of the topics unite, and the rows of all are one stream."""

    def __init__(self, spec: FeedSpec) -> None:
        super().__init__(spec)
        address = broker_address(spec.address)
        self._subscription = Subscription(spec, address, [address.topic])
        self._has_maps = self._has_rows = False

    def run(self, sink: Sink) -> None:
        for change in live_changes(self.spec, sink.place(), self._rows(sink)):
            if not isinstance(change, Staleness):  # The rows' reader hears nothing of the maps.
                sink.take_change(change)

    def _rows(self, sink: Sink) -> Chunks:
        for message in self._subscription.messages(sink):
            if message is None:
                yield None
            elif self._is_rows(payload := bytes(message.payload), sink):
                # A kept row is an old one, which must not undo those since.
                if not (message.retain and sink.place().bookmark):
                    yield payload.removesuffix(b"\n") + b"\n"
            else:
                take_map(message, self.spec, sink)
                sink.take_change(Pause())

    def _is_rows(self, payload: bytes, sink: Sink) -> bool:
        """The first good map or row decides, so that no stray message passes for the other kind."""
        if self._has_maps or self._has_rows:
            return self._has_rows
        try:
            self.spec.check_size(len(payload))
            shape = shape_of(iter([payload]), self.spec)
        except InputError:
            return False  # As a map, it fails with the cause.
        self._has_maps = shape in (Shape.MAP, Shape.TITLED_LIST)
        self._has_rows = not self._has_maps and sink.place().bookmark is not None
        return bool(payload.strip()) and not self._has_maps

    def close(self) -> None:
        self._subscription.close()
