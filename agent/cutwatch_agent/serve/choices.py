"""What the user has chosen, on the command line or else in the configuration, and where."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

from cutwatch import ConfigError
from cutwatch_agent.model.errors import InputError
from cutwatch_agent.serve.config import ConfigFile, Faults, Key

_Group = TypeVar("_Group")


@dataclass(frozen=True)
class Choices:
    given: Mapping[str, Any]  # On the command line.
    configured: Mapping[str, tuple[Any, Key]]
    file: ConfigFile | None
    faults: Faults

    @property
    def folder(self) -> Path:
        return self.file.path.parent if self.file else Path()

    def get(self, option: str, default: Any = None) -> Any:
        if option in self.given:
            return self.given[option]
        return self.configured[option][0] if option in self.configured else default

    def group(self, kind: type[_Group]) -> _Group:
        every = fields(kind)  # type: ignore[arg-type]
        return kind(**{each.name: self.get(each.name, each.default) for each in every})

    def with_own(self, own: Mapping[str, tuple[Any, Key]]) -> "Choices":
        """One source's own keys win over all others."""
        given = {option: value for option, value in self.given.items() if option not in own}
        return Choices(given, {**self.configured, **own}, self.file, self.faults)

    @contextlib.contextmanager
    def checking(self, option: str, what: str | None = None) -> Iterator[None]:
        """An InputError or a ConfigError within is noted as a fault of that option."""
        try:
            yield
        except (InputError, ConfigError) as error:
            place = what or f"--{option.replace('_', '-')}"
            if self.file and option in self.configured and option not in self.given:
                place = self.file.place_of(self.configured[option][1]) + f" {what}" * bool(what)
            with self.faults.at(place):
                raise InputError(str(error)) from None
