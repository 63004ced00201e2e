"""Which attribute of a map's links is the capacity."""

from collections.abc import Mapping, Sequence

from cutwatch_agent.model.amounts import NUMBER
from cutwatch_agent.model.errors import error_at
from cutwatch_agent.model.wording import quote
from cutwatch_agent.sources.read_report import ReadReport
from cutwatch_agent.sources.tables import headers

_NAMES_OFFERED = 10


def capacity_attribute(
    links: Sequence[Mapping[str, str]], chosen: str | None, report: ReadReport
) -> str | None:
    """The one that was chosen, or that has a usual name."""
    samples = {key: text for link in links for key, text in link.items()}
    mixed = [key for key in samples if _has_mixed_units(key, links, samples)]
    numeric = [key for key, text in samples.items() if NUMBER.fullmatch(text) and key not in mixed]
    unused = [key for key in numeric if not headers.is_other_number(key)]
    advice = f"--columns {headers.as_option([('cap', unused[0])])}" if unused else None
    if chosen is None:
        keys = [key for key in samples if key in numeric or key.lower() in ("weight", "capacity")]
        if (found := headers.first_named(keys, headers.CAPACITY_NAMES)) is not None:
            return keys[found]
        if advice:
            report.assume(f"{quote(unused[0])} is not used ({advice} uses it)")
    elif chosen in mixed:
        report.assume(f"{quote(chosen)} mixes units" + f" (try {advice})" * bool(advice))
    elif links and chosen not in samples:
        known = ", ".join(map(quote, (unused or numeric)[:_NAMES_OFFERED])) or "none"
        raise error_at(
            report.name, None, f"no link has {quote(chosen)}. Their numbers are: {known}"
        )
    return chosen


def _has_mixed_units(
    key: str, links: Sequence[Mapping[str, str]], samples: Mapping[str, str]
) -> bool:
    """As `LinkSpeed` has beside `LinkSpeedUnits`. Its twin `LinkSpeedRaw` is always the safer."""
    units = [key + end for end in ("Units", "Unit", "_units", "_unit") if key + end in samples]
    return any(
        f"{key}Raw" in samples or len({link.get(unit) for link in links if key in link}) > 1
        for unit in units
    )
