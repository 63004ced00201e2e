"""Finds the columns that `--columns` gives by their names in the header, and words such advice."""

from collections.abc import Sequence

from cutwatch_agent.model.errors import InputError
from cutwatch_agent.model.wording import list_some, quote
from cutwatch_agent.sources.tables import headers
from cutwatch_agent.sources.tables.roles import SKIP, Roles

_NAMES_OFFERED = 20
_EASY_TO_COUNT = 4  # Columns.


def _positions(name: str, header: Sequence[str]) -> list[int]:
    """As it is spelt, or else without regard to case, spaces and units."""
    exact = [at for at, cell in enumerate(header) if cell == name]
    simple = headers.simplify(name)
    return exact or [at for at, c in enumerate(header) if simple and headers.simplify(c) == simple]


def names_found(roles: Roles, row: Sequence[str]) -> int:
    return sum(bool(_positions(name, row)) for _, name in roles.named if name != SKIP)


def place(roles: Roles, header: Sequence[str]) -> dict[int, str]:
    """The role of each column that is named."""
    placed: dict[int, str] = {}
    for role, name in roles.named:
        if name == SKIP:
            continue
        found = _positions(name, header)
        if not found:
            has = f"The header has {offered(header)}" if header else "There is no header"
            way_out = "" if header else ", so name them by position, as in time,u,v,_,cap"
            raise InputError(f"--columns: no column is called {quote(name)}. {has}{way_out}")
        if len(found) > 1 or found[0] in placed:
            cause = f"{quote(name)} does not single out a column"
            raise InputError(f"--columns: {cause}. Name them by position, as in time,u,v,_,cap")
        placed[found[0]] = role
    return placed


def offered(header: Sequence[str]) -> str:
    return list_some(list(filter(None, header)), quote, _NAMES_OFFERED)


def advice(roles: Roles, header: Sequence[str], without: str | None = None) -> str:
    """A value for `--columns`: by position, unless that takes counting."""
    roles = roles.without(without) if without else roles
    used = [(role, at) for at, role in enumerate(roles.names) if role != SKIP]
    is_nameable = all(at < len(header) and _positions(header[at], header) == [at] for _, at in used)
    if not is_nameable or (len(header) <= _EASY_TO_COUNT and not roles.named):
        return str(roles)
    named = [(role, header[at]) for role, at in used] + [(without, SKIP)] * bool(without)
    if not all(name for _, name in named):
        return str(roles)
    kept = [(role, name) for role, name in roles.named if SKIP in (role, name) and role != without]
    return headers.as_option((str(role), name) for role, name in named + kept)
