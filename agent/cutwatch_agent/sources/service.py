"""How a column or an attribute says that a link is in service, or is not."""

import re
from collections.abc import Mapping
from functools import lru_cache

_YES = "true yes y 1 1.0 on up active online enabled connected inservice wahr"
_NO = "false no n 0 0.0 off down inactive offline disabled disconnected outofservice falsch"
_STATES = {**dict.fromkeys(_YES.split(), True), **dict.fromkeys(_NO.split(), False)}
_NAME = re.compile(
    r"(?:is)?(?:inservice|active|enabled|up|online)|(?:br|branch|line|link|oper)?(?:status|state)"
)


def _bare(text: str) -> str:
    return re.sub(r"[\s_-]", "", text[:100].lower())


@lru_cache(maxsize=1024)
def tells_service(name: str) -> bool:
    return _NAME.fullmatch(_bare(name)) is not None


def is_in_service(text: str) -> bool | None:
    """None if the text says neither."""
    return None if text.startswith("-") else _STATES.get(_bare(text))


def is_marked_down(attributes: Mapping[str, str]) -> bool:
    return any(
        tells_service(key) and is_in_service(text) is False for key, text in attributes.items()
    )
