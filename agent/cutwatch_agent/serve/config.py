"""`--config`: one TOML file whose keys are the options. Each fault is named with its line."""

import contextlib
import difflib
import re
import sys
from collections.abc import Iterator, Mapping
from dataclasses import fields
from enum import Enum
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from cutwatch_agent.model.errors import InputError, cause_of, error_at
from cutwatch_agent.model.wording import quote

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

Key = tuple[str | int, ...]  # The way to a value, as in ("source", 1, "every").


class FromZero(int):
    """Stands for `int` among the types, where 0 is allowed."""


def types_of(*groups: type) -> dict[str, Any]:
    return {
        each.name: get_type_hints(group)[each.name] for group in groups for each in fields(group)
    }


def _has(document: Any, key: Key) -> bool:
    try:
        for step in key:
            document = document[step]
    except (LookupError, TypeError):
        return False
    return True


class Faults:
    """Gathers them all, so that one start shows everything that is wrong."""

    def __init__(self) -> None:
        self._messages: dict[str, None] = {}

    @contextlib.contextmanager
    def at(self, place: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._messages[f"{place}: {error}"] = None

    def raise_any(self) -> None:
        if self._messages:
            raise InputError("\n".join(self._messages))


class ConfigFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            text = path.read_text(encoding="utf-8-sig")
            self.document = tomllib.loads(text)
        except UnicodeError:
            raise InputError(f"{path}: this is not UTF-8, as TOML must be. Save it so") from None
        except OSError as error:
            raise InputError(f"{path} cannot be read: {cause_of(error)}") from None
        except tomllib.TOMLDecodeError as error:
            cause, _, place = str(error).partition(" (at ")
            line = int(found[1]) if (found := re.match(r"line (\d+)", place)) else text.count("\n")
            raise error_at(str(path), line, f"this is not TOML: {cause.lower()}") from None
        self._lines = text.split("\n")

    def place_of(self, key: Key) -> str:
        """The parser keeps no positions, so this finds the shortest opening that has the key."""
        first = 1
        for count in range(1, len(self._lines) + 1):
            with contextlib.suppress(tomllib.TOMLDecodeError):
                if _has(tomllib.loads("\n".join(self._lines[:count])), key):
                    break
                first = count + 1
        name = next(step for step in reversed(key) if isinstance(step, str))
        return f"{self.path}:{first}: {name}"

    def checked(
        self, table: Mapping[str, Any], at: Key, types: Mapping[str, Any], faults: Faults
    ) -> dict[str, tuple[Any, Key]]:
        """The sound values, by option, each with its key. Keys may have - for _."""
        values = {}
        for key, value in table.items():
            option = key.replace("-", "_")
            try:
                if option not in types:
                    near = difflib.get_close_matches(option, types, 1)
                    advice = f"Is it {near[0]}?" if near else f"There are {', '.join(types)}"
                    raise InputError(f"there is no such key here. {advice}")
                if option in values:
                    raise InputError("it is given twice")
                values[option] = self._converted(value, types[option]), (*at, key)
            except InputError:
                with faults.at(self.place_of((*at, key))):
                    raise
        return values

    def _converted(self, value: Any, kind: Any) -> Any:
        """The messages do not repeat a value, which may be a secret."""
        if get_origin(kind) in (Union, UnionType):
            (kind,) = set(get_args(kind)) - {NoneType}
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if get_origin(kind) is list:
            items = value if isinstance(value, list) else [value]
            return [self._converted(item, get_args(kind)[0]) for item in items]
        if get_origin(kind) is dict and isinstance(value, dict):
            return {key: self._converted(each, get_args(kind)[1]) for key, each in value.items()}
        if kind is str and (is_number or isinstance(value, str)):
            return str(value)
        if kind is Path and isinstance(value, str):
            return self.path.parent / value
        if kind is Any or (kind is bool and isinstance(value, bool)):
            return value
        if kind is FromZero and is_number and isinstance(value, int) and value >= 0:
            return value
        if is_number and value > 0 and (kind is float or (kind is int and isinstance(value, int))):
            return value
        if isinstance(kind, type) and issubclass(kind, Enum):
            with contextlib.suppress(ValueError):
                return kind(value)
            raise InputError(f"it must be one of {', '.join(quote(each.value) for each in kind)}")
        raise InputError(f"it must be {_WANTED.get(kind, 'a table')}")


_WANTED = {
    str: "text or a number",
    Path: "a path in quotes",
    bool: "true or false",
    FromZero: "a whole number from 0 up",
    int: "a whole number above 0",
    float: "a number above 0",
}
