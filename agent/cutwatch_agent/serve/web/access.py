"""Where the service listens, and who may look or change."""

import hashlib
import hmac
import ipaddress
import os
import re
import socket
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from cutwatch_agent.model.errors import InputError
from cutwatch_agent.serve.options import DEFAULT_PORT
from cutwatch_agent.serve.secrets import Secrets

_SHORTEST_TOKEN = 12
_HOST_AND_PORT = re.compile(
    r"(?:\[(?P<six>[0-9a-fA-F:.]+)\]|(?P<name>[\w.-]*))(?::(?P<port>\d{1,5}))?", re.ASCII
)


class Address(NamedTuple):
    host: str
    port: int


def _split(text: str) -> tuple[str, str | None] | None:
    found = _HOST_AND_PORT.fullmatch(text)
    return found and ((found["six"] or found["name"]).lower().removesuffix("."), found["port"])


def listening_address(text: str) -> Address:
    """Without a host, it is loopback."""
    parts = _split(f":{text}" if text.isdigit() else text)
    if not parts or int(parts[1] or 0) > 2**16 - 1:
        raise InputError(f"it must be a host and a port, such as 127.0.0.1:{DEFAULT_PORT}")
    return Address(parts[0] or "127.0.0.1", int(parts[1] or DEFAULT_PORT))


def _as_ip(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    return ip.is_loopback if (ip := _as_ip(host)) else host == "localhost"


def read_token(file: Path | None, secrets: Secrets) -> str:
    """Empty if there is none. Commands do not inherit it."""
    token = secrets.note(os.environ.pop("CUTWATCH_TOKEN", "").strip())
    token = secrets.read(file) if file else token
    if token and (len(token) < _SHORTEST_TOKEN or not re.fullmatch("[!-~]+", token)):
        raise InputError(
            f"a token needs {_SHORTEST_TOKEN} or more letters, digits or signs, and no space. "
            "Make one with: openssl rand -hex 16"
        )
    return token


@dataclass(frozen=True)
class Access:
    address: Address
    token: str = field(repr=False)
    is_read_only: bool  # For those without the token.
    names: frozenset[str]

    @staticmethod
    def checked(address: Address, token: str, is_read_only: bool, hosts: Sequence[str]) -> "Access":
        names = {parts[0] for parts in map(_split, hosts) if parts}
        if len(names) < len(set(hosts)) and not all(map(_split, hosts)):
            raise InputError("--allow-host takes a host's name, such as monitor.example.org")
        # Another name for a service on loopback means that a proxy brings strangers to it.
        is_private = all(map(_is_loopback, [address.host, *names]))
        if not is_private and not token and not is_read_only:
            raise InputError(
                "other hosts could then reach the page. Give a token with --token-file or "
                "CUTWATCH_TOKEN, or let anyone look with --read-only"
            )
        if not _is_loopback(address.host):
            own = socket.gethostname().lower()
            names |= {address.host, own, f"{own}.local"}
        return Access(address, token, is_read_only, frozenset(names))

    def knows_host(self, header: str) -> bool:
        """A stranger's page could point its own name at this machine, but not an IP address."""
        if not (parts := _split(header)):
            return False
        is_plain_address = _as_ip(parts[0]) is not None and not _is_loopback(self.address.host)
        return _is_loopback(parts[0]) or parts[0] in self.names or is_plain_address

    @property
    def cookie(self) -> str:
        """It stands for the token, so that no browser stores the token itself."""
        return hmac.new(self.token.encode(), b"cutwatch page", hashlib.sha256).hexdigest()

    def is_token(self, text: str) -> bool:
        return bool(self.token) and hmac.compare_digest(_bytes(text), self.token.encode())

    def is_cookie(self, text: str) -> bool:
        return bool(self.token) and hmac.compare_digest(_bytes(text), self.cookie.encode())


def _bytes(text: str) -> bytes:
    return text.encode(errors="replace")
