"""The ratings of a grid's lines."""

import numpy as np

from cutwatch_agent.model.amounts import Amounts
from cutwatch_agent.model.changes import RowKind
from cutwatch_agent.model.wording import counted
from cutwatch_agent.sources.raw_rows import RawRows
from cutwatch_agent.sources.read_report import UNIT_CAPACITIES, ReadReport


def lift_limits(raw: RawRows, report: ReadReport) -> None:
    """To MATPOWER, 0 means no limit. Such a line gets more than all rated ones together."""
    digits, places = raw.amounts.digits, raw.amounts.places
    is_line = raw.kind == RowKind.SET
    is_unlimited, is_rated = is_line & (digits == 0), is_line & (digits > 0)
    if not is_unlimited.any():
        return
    power = 0
    if is_rated.any():
        magnitudes = np.log10(digits[is_rated]) - places[is_rated]
        total = magnitudes.max() + np.log10((10 ** (magnitudes - magnitudes.max())).sum())
        power = max(0, int(np.floor(total + 1e-9)) + 1)
        lines = counted(int(is_unlimited.sum()), "line")
        report.assume(f"a rating of 0 means no limit, so {lines} rated {10**power:,}")
    else:
        report.assume(f"no line has a limit, so {UNIT_CAPACITIES}")
    raw.amounts = Amounts(np.where(is_unlimited, 1, digits), np.where(is_unlimited, -power, places))
