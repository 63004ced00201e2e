"""Every kind of feed, by the scheme that its address starts with. Without one, it is a file."""

import re
from importlib import import_module

from cutwatch_agent.model.errors import InputError
from cutwatch_agent.sources.feeds.feed import Feed, FeedSpec

FILE = ""
# Imported on first use, as each brings a library of its own.
_FEEDS = {
    FILE: "file:FileFeed",
    "exec": "command:CommandFeed",
    "frr": "command:frr_feed",
    "http": "url:UrlFeed",
    "https": "url:UrlFeed",
    "mqtt": "topic:TopicFeed",
    "mqtts": "topic:TopicFeed",
    "zigbee2mqtt": "zigbee2mqtt:Zigbee2mqttFeed",
    "zigbee2mqtts": "zigbee2mqtt:Zigbee2mqttFeed",
}


def scheme_of(address: str) -> str:
    """A file's name may have a colon too."""
    found = re.match(r"([a-zA-Z][\w+.-]*):(//)?", address)
    if found and found[1].lower() in _FEEDS:
        return found[1].lower()
    if found and found[2]:
        known = ", ".join(f"{scheme}:" for scheme in _FEEDS if scheme)
        raise InputError(f"{found[0]} is no kind of source. Use a file's path, or one of {known}")
    return FILE


def feed_for(spec: FeedSpec) -> Feed:
    module, name = _FEEDS[scheme_of(spec.address)].split(":")
    feed: Feed = getattr(import_module(f"{__package__}.{module}"), name)(spec)
    return feed
