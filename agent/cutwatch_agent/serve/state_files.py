"""The small files that lie beside the log. Each is replaced whole, so none is ever half written."""

import json
import logging
import os
import zlib
from pathlib import Path
from typing import Any

from cutwatch_agent.log.segments import sync_folder
from cutwatch_agent.model.errors import InputError, cause_of

_VERSION = 1
_MARK = b"CWSTATE"

_log = logging.getLogger("cutwatch")


class StateFile:
    """A JSON object, and bytes that follow it. Without a path, nothing is kept."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.is_kept = path is not None
        self._has_failed = False

    def read(self) -> tuple[dict[str, Any], bytes] | None:
        try:
            stored = self._path.read_bytes() if self._path else None
        except FileNotFoundError:
            stored = None
        except OSError as error:
            raise InputError(f"{self._path} cannot be read: {cause_of(error)}") from None
        if stored is None:
            return None
        if stored[1:].startswith(_MARK) and stored[0] > _VERSION:
            raise InputError(f"{self._path} has format version {stored[0]}. Upgrade cutwatch")
        try:
            text, _, data = zlib.decompress(stored[1 + len(_MARK) :]).partition(b"\n")
            return json.loads(text), data
        except (zlib.error, ValueError):
            _log.warning("%s is damaged, and will be written anew", self._path)
            return None

    def write(self, fields: dict[str, Any], data: bytes = b"") -> bool:
        """A full disk is warned of once, and must not stop the alarms."""
        if self._path is None:
            return True
        body = zlib.compress(json.dumps(fields).encode() + b"\n" + data, level=1)
        draft = self._path.with_name(f"{self._path.name}.next")
        try:
            with draft.open("wb") as file:
                file.write(bytes([_VERSION]) + _MARK + body)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._path)
            sync_folder(self._path)
        except OSError as error:
            if not self._has_failed:
                _log.warning("cannot write %s: %s", self._path, cause_of(error))
            self._has_failed = True
            return False
        self._has_failed = False
        return True

    def discard(self) -> None:
        if self._path:
            try:
                self._path.unlink(missing_ok=True)
            except OSError as error:
                _log.warning("cannot remove %s: %s", self._path, cause_of(error))
