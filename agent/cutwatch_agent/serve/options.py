"""The options of `serve` alone. Imports nothing slow, because `--help` needs it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

DEFAULT_PORT = 8647


@dataclass(frozen=True)
class Fetching:
    """A `[[source]]` of the configuration may have each of these for itself."""

    every: Annotated[
        str | None,
        Option(metavar="SECONDS", help="How often to poll. Default: 60 for a URL, and else 10."),
    ] = None
    stale_after: Annotated[
        str | None,
        Option(
            metavar="SECONDS",
            help="Tell when a source is silent this long. Default: --window, or three polls.",
        ),
    ] = None
    poll_timeout: Annotated[
        str, Option(metavar="SECONDS", help="The most that a poll may take.")
    ] = "30"
    max_mib: Annotated[float, Option(metavar="SIZE", help="The most that an answer may hold.")] = 64
    ca_file: Annotated[
        Path | None,
        Option(metavar="FILE", help="For TLS: trust these authorities, not the system's."),
    ] = None
    scan: Annotated[bool, Option("--scan", help="Ask zigbee2mqtt for a map once a day.")] = False
    scan_every: Annotated[str | None, Option(metavar="SECONDS", help="Or this often.")] = None


@dataclass(frozen=True)
class Serving:
    listen: Annotated[str, Option(metavar="HOST:PORT", help="Where the page is served.")] = (
        f"127.0.0.1:{DEFAULT_PORT}"
    )
    token_file: Annotated[
        Path | None,
        Option(metavar="FILE", help="Holds the token that visitors need. Or set CUTWATCH_TOKEN."),
    ] = None
    read_only: Annotated[
        bool, Option("--read-only", help="Without the token, anyone may look and nobody change.")
    ] = False
    allow_host: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A name that the page is reached by. Repeat it."),
    ] = None
    state: Annotated[
        Path | None, Option(metavar="DIR", help="Keep the log and all else that a restart needs.")
    ] = None
    state_mib: Annotated[float, Option(metavar="SIZE", help="The room for that log.")] = 128
    notify: Annotated[
        list[str] | None,
        Option(metavar="URL", help="Send notifications through Apprise. Repeat it."),
    ] = None
    mqtt: Annotated[
        str | None, Option(metavar="URL", help="Publish to this broker, for Home Assistant too.")
    ] = None
    name: Annotated[str, Option(metavar="TEXT", help="For the page and the notifications.")] = (
        "cutwatch"
    )
