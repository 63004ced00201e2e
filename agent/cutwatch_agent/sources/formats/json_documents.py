"""JSON text as values, and those as the objects, lists and texts that a map should hold."""

import json
import re
from typing import Any

from cutwatch_agent.model.errors import error_at
from cutwatch_agent.sources import limits
from cutwatch_agent.sources.formats.map_builder import too_deep

JsonObject = dict[str, Any]

# Numbers stay text, so that no digit is lost.
DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)
GAP = re.compile(r"\s*")

_HOLDERS = frozenset((dict, list))


def load_documents(text: str, name: str, is_single: bool = False) -> list[Any]:
    """At least one."""
    documents: list[Any] = []
    at = 0
    while (at := skip_gap(text, at)) < len(text) or not documents:
        if documents and is_single:
            message = "bad JSON: extra data. Keep one document"
            raise error_at(name, text.count("\n", 0, at) + 1, message)
        try:
            document, at = DECODER.raw_decode(text, at)
        except RecursionError:
            raise too_deep(name, None) from None
        except json.JSONDecodeError as error:
            cause = error.msg.lower().removesuffix(" at").removesuffix(" starting")
            message = f"bad JSON: {cause}. Export or fetch it again"
            raise error_at(name, error.lineno, message) from None
        _check_depth(document, name)
        documents.append(document)
    return documents


def skip_gap(text: str, at: int) -> int:
    gap = GAP.match(text, at)
    return gap.end() if gap else at


def _check_depth(document: Any, name: str) -> None:
    level = [document]
    for _ in range(limits.MAX_NESTING + 1):
        level = [inner for outer in level for inner in members(outer) if type(inner) in _HOLDERS]
        if not level:
            return
    raise too_deep(name, None)


def members(value: Any) -> Any:
    return value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()


def objects(holder: Any, key: str, name: str, is_optional: bool = False) -> list[JsonObject]:
    values = holder.get(key) if isinstance(holder, dict) else None
    if values is None and is_optional:
        return []
    if not isinstance(values, list) or not all(isinstance(value, dict) for value in values):
        raise error_at(name, None, f'"{key}" is not a list of objects. Export the map again')
    return values


def text_of(holder: Any, key: str, name: str) -> str:
    value = holder.get(key) if isinstance(holder, dict) else None
    if not isinstance(value, str) or not value:
        raise error_at(name, None, f'an entry has no "{key}". Export the map again')
    return value


def texts_in(value: Any) -> list[str]:
    return [member for member in members(value) if isinstance(member, str)]


def attributes_of(entry: JsonObject) -> dict[str, str]:
    """Null says no more than a key that is left out."""
    properties = entry.get("properties")
    values = (properties if isinstance(properties, dict) else {}) | entry
    return {
        key: value if isinstance(value, str) else json.dumps(value)
        for key, value in values.items()
        if value is not None and key not in ("source", "target")
    }
