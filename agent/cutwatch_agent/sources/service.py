"""How a column or an attribute says that a link is in service, or is not."""

import re
from collections.abc import Mapping
from functools import lru_cache

_YES = "true t yes y 1 1.0 1,0 on up ok active online enabled connected inservice wahr ja vrai oui"
_NO = (
    "false f no n 0 0.0 0,0 off down inactive offline disabled disconnected notconnect outofservice"
    " admindown planned decommissioned failed falsch nein faux non"
)
_STATES = {**dict.fromkeys(_YES.split(), True), **dict.fromkeys(_NO.split(), False)}
_BREAKERS = {"closed": True, "open": False}  # For a valve or a road, it is the other way round.
_IN_SERVICE = re.compile(
    r"(?:is)?(?:inservice|active|enabled|up|online)"
    r"|(?:br|branch|line|link|oper|admin)?(?:status|state)"
)
_OUT_OF_SERVICE = re.compile(r"(?:is)?(?:outofservice|outserv|disabled|underconstruction)|isdown")
_COSTS = ("cost", "linkcost", "etx", "metric")


def _bare(text: str) -> str:
    return re.sub(r"[\s_-]", "", text[:100].lower())


@lru_cache(maxsize=1024)
def tells_service(name: str) -> bool:
    return any(names.fullmatch(_bare(name)) for names in (_IN_SERVICE, _OUT_OF_SERVICE))


def is_in_service(name: str, text: str, is_grid: bool = False) -> bool | None:
    """By the text under that name. None if it says neither."""
    state = None if text.startswith("-") else _STATES.get(_bare(text))
    state = _BREAKERS.get(_bare(text), state) if is_grid else state
    return state if state is None else state != bool(_OUT_OF_SERVICE.fullmatch(_bare(name)))


@lru_cache(maxsize=1024)
def is_cost(name: str) -> bool:
    return _bare(name) in _COSTS


def is_infinite(text: str | None, infinity: int | None = None) -> bool:
    """`infinity` is the number that stands for it in this protocol."""
    word = (text or "").strip().lower().removeprefix("+")
    if word in ("inf", "infinite", "infinity", "∞"):
        return True
    return infinity is not None and word.partition(".")[0] == str(infinity)


def is_marked_down(attributes: Mapping[str, str]) -> bool:
    return any(
        (tells_service(key) and is_in_service(key, text) is False)
        or (is_cost(key) and is_infinite(text))
        for key, text in attributes.items()
    )
