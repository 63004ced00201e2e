"""Secrets come from the environment or from files, and are struck out of all that is shown."""

import os
import re
from pathlib import Path
from urllib.parse import quote, unquote

from cutwatch_agent.model.errors import InputError, cause_of

_PLACEHOLDER = re.compile(r"\$\{(?:file:(?P<file>[^}]+)|(?P<variable>\w+))\}")
_SHELL_VARIABLE = re.compile(r"\$\{?(\w+)")
_BEFORE_HOST = re.compile(r"\w+://[^/]*@")
_USER = r"[^/\s:]*:(?!\d+[/?])\S*|[^/\s]*"  # A password may hold a / that should have been encoded.
_URL = re.compile(rf"(\w+://)(?:(?P<user>{_USER})@)?([^?\s]*)(?:\?(?P<query>\S*))?")
_SHORTEST_SECRET = 4  # Striking out less would garble every message.
_SHORTEST_IN_QUERY = 8  # Shorter values there are words such as "json".


def without_credentials(text: str) -> str:
    """Each URL in it loses its user, password and query."""
    return _URL.sub(r"\1\3", text)


class Secrets:
    def __init__(self, folder: Path) -> None:
        """Files are sought among systemd's credentials, and then in that folder."""
        self._folder = folder
        self._known: set[str] = set()

    def note(self, secret: str, shortest: int = _SHORTEST_SECRET) -> str:
        if len(secret) >= shortest:
            self._known |= {secret, quote(secret, safe=""), unquote(secret)}
        return secret

    def read(self, name: str | Path) -> str:
        path, credentials = self._folder / name, os.environ.get("CREDENTIALS_DIRECTORY")
        if credentials and Path(credentials, name).exists():
            path = Path(credentials, name)
        try:
            secret = path.read_text().strip()
        except (OSError, UnicodeError) as error:
            raise InputError(f"{path} cannot be read: {cause_of(error)}") from None
        if not secret:
            raise InputError(f"{path} is empty")
        return self.note(secret)

    def _value_of(self, placeholder: re.Match[str]) -> str:
        if placeholder["file"]:
            return self.read(placeholder["file"])
        if not (value := os.environ.get(placeholder["variable"])):
            raise InputError(f"the environment variable {placeholder['variable']} is not set")
        return self.note(value)

    def expand(self, text: str) -> str:
        """Fills in `${NAME}` and `${file:PATH}`."""
        masked = _PLACEHOLDER.sub(lambda found: "_" * len(found[0]), text)
        host_at = found.end() if (found := _BEFORE_HOST.match(masked)) else 0

        def filled(placeholder: re.Match[str]) -> str:
            value = self._value_of(placeholder)
            return quote(value, safe="") if placeholder.start() < host_at else value

        expanded = _PLACEHOLDER.sub(filled, text)
        self._note_urls_in(expanded)
        return expanded

    def note_command(self, command: str) -> None:
        """The shell fills in its variables, and its errors may repeat them."""
        self._note_urls_in(command)
        for name in _SHELL_VARIABLE.findall(command):
            self.note(os.environ.get(name, ""))

    def _note_urls_in(self, text: str) -> None:
        for url in _URL.finditer(text):
            self.note((url["user"] or "").partition(":")[2])
            for pair in (url["query"] or "").strip("'\"").split("&"):
                self.note(pair.rpartition("=")[2], _SHORTEST_IN_QUERY)

    def scrub(self, text: str) -> str:
        for secret in sorted(self._known, key=len, reverse=True):
            text = text.replace(secret, "***")
            # A message quotes only the start of a long input.
            for length in range(len(secret) - 1, _SHORTEST_SECRET - 1, -1):
                text = text.replace(secret[:length] + "...", "***")
        return without_credentials(text)
