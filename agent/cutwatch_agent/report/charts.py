"""Geometry for the page's plots. The template turns it into SVG."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cutwatch_agent.model.units import MICROSECONDS, format_time
from cutwatch_agent.report.content import ReportContent
from cutwatch_agent.report.series import Series

WIDTH, LEFT, RIGHT, TOP, BOTTOM = 960, 64, 16, 10, 26

_DATE_STEPS = (1, 5, 15, 60, 300, 900, 1800, 3600, 10800, 21600, 43200, 86400, 172800, 604800)


class Chart(NamedTuple):
    height: int
    paths: list[str]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    spans: list[tuple[float, float]]  # Of alarms: x and width.
    silences: list[tuple[float, float]]
    threshold_y: float | None


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _show_number(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e10 else f"{value:.10g}"


def _x_ticks(content: ReportContent) -> list[tuple[float, str]]:
    least = max(content.end - content.start, 1) / 7
    if content.time_style != "date":
        unit = 1 if content.time_style == "none" else MICROSECONDS
        ticks = _multiples(content.start, content.end, _round_step(max(least, 1)))
        return [(x, _show_number(x / unit)) for x in ticks]
    days = 86400 * _round_step(max(least / MICROSECONDS / 86400, 1))
    step = next((step for step in _DATE_STEPS if step * MICROSECONDS >= least), days)
    shown = slice(0, 10) if step >= 86400 else slice(5, 16) if step >= 60 else slice(11, 19)
    ticks = _multiples(content.start, content.end, step * MICROSECONDS)
    return [(x, format_time(int(x), "date")[shown]) for x in ticks]


def chart(
    content: ReportContent,
    series: list[Series],
    height: int,
    alarms: Sequence[list[float]] = (),
    threshold: float | None = None,
    least_step: float = 0,
) -> Chart:
    highest = max([point[2] for line in series for point in line.points] + [threshold or 0]) or 1
    y_step = _round_step(max(highest / 4, least_step))
    top = y_step * math.ceil(1.02 * highest / y_step)

    def across(x: float) -> float:
        share = min(max((x - content.start) / max(content.end - content.start, 1), 0), 1)
        return round(LEFT + (WIDTH - LEFT - RIGHT) * share, 1)

    def up(value: float) -> float:
        return round(height - BOTTOM - (height - BOTTOM - TOP) * value / top, 1)

    def steps(line: Series) -> str:
        moves = [f"M{across(x)} {up(last)}" for x, _, _, last in line.points[:1]]
        for x, low, high, last in line.points:
            moves.append(
                f"H{across(x)}" + (f"V{up(high)}V{up(low)}" * (low < high)) + f"V{up(last)}"
            )
        return "".join(moves) + f"H{WIDTH - RIGHT}" * bool(moves)

    def shade(spans: Sequence[list[float]]) -> list[tuple[float, float]]:
        # Those that share a pixel share a rectangle.
        ends = {across(span[0]): across([*span, content.end][1]) for span in spans}
        return [(x, round(max(end - x, 1), 1)) for x, end in ends.items()]

    return Chart(
        height,
        [steps(line) for line in series],
        [(across(x), text) for x, text in _x_ticks(content)],
        [(up(y), _show_number(y)) for y in _multiples(0, top * 1.001, y_step)],
        shade(alarms),
        shade(content.silences),
        None if threshold is None else up(threshold),
    )
