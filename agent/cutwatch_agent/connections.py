"""What sources and outputs share to reach other hosts: verified TLS, and an MQTT connection that
comes back by itself."""

import secrets
import ssl
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from cutwatch_agent.model.errors import InputError, cause_of

_PORT, _TLS_PORT = 1883, 8883
_KEEPALIVE_SECONDS = 20
_LONGEST_RETRY_SECONDS = 16


class BrokerAddress(NamedTuple):
    host: str
    port: int
    topic: str
    user: str | None
    password: str | None
    uses_tls: bool


def broker_address(url: str) -> BrokerAddress:
    """A scheme that ends in s has TLS. The errors do not repeat the URL, which may hold secrets."""
    try:
        parts = urlsplit(url, allow_fragments=False)  # A topic may end in #.
        port = parts.port
    except ValueError:
        raise InputError("its host or port is not valid. Write it as broker:1883") from None
    if not parts.hostname:
        raise InputError(f"it names no broker. Write it as {parts.scheme}://broker")
    if parts.query:
        raise InputError("a broker's address takes nothing after a ?. In a topic, write it as %3F")
    uses_tls, topic = parts.scheme.endswith("s"), unquote(parts.path.removeprefix("/"))
    user, password = (each and unquote(each) for each in (parts.username, parts.password))
    port = port or (_TLS_PORT if uses_tls else _PORT)
    return BrokerAddress(parts.hostname, port, topic, user, password, uses_tls)


def verifying_context(ca_file: Path | None) -> ssl.SSLContext:
    """Trusts the system's authorities, or else just those in the file."""
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise InputError(f"{ca_file} gives no certificate: {cause_of(error)}") from None


class Broker:
    """The callbacks come from the client's own thread."""

    def __init__(
        self,
        address: BrokerAddress,
        ca_file: Path | None,
        on_connected: Callable[[], None],
        on_failure: Callable[[str], None],
    ) -> None:
        self.client = client = Client(
            CallbackAPIVersion.VERSION2, f"cutwatch{secrets.token_hex(6)}"
        )
        self._address, self._on_connected, self._on_failure = address, on_connected, on_failure
        self._was_refused = self._is_closed = False
        client.on_connect, client.on_disconnect = self._answered, self._lost
        client.on_connect_fail = self._not_reached
        client.reconnect_delay_set(1, _LONGEST_RETRY_SECONDS)
        if address.user is not None:
            client.username_pw_set(address.user, address.password)
        if address.uses_tls:
            client.tls_set_context(verifying_context(ca_file))

    def start(self) -> None:
        self.client.connect_async(self._address.host, self._address.port, _KEEPALIVE_SECONDS)
        self.client.loop_start()

    def _answered(self, _: Client, __: Any, flags: Any, reason: ReasonCode, ___: Any) -> None:
        self._was_refused = reason.is_failure
        if reason.is_failure:
            self._on_failure(f"the broker refuses the connection: {str(reason).lower()}")
        else:
            self._on_connected()

    def _lost(self, *_: Any) -> None:
        if not self._was_refused and not self._is_closed:
            self._on_failure("the connection to the broker is lost")

    def _not_reached(self, *_: Any) -> None:
        error = sys.exc_info()[1]  # The client calls this while it handles the error.
        self._on_failure("the broker cannot be reached" + (f": {cause_of(error)}" if error else ""))

    def close(self) -> None:
        """Does not wait for the client's thread, which a dead broker could hold up."""
        self._is_closed = True
        self.client.disconnect()
