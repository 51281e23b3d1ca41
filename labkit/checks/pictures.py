"""The small chart on a card, drawn as SVG: Matplotlib would take longer than the check."""

import html
import math
from dataclasses import dataclass

import numpy as np

from labkit.arrays import Floats

_WIDTH, _HEIGHT = 460, 230
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 444, 46, 190
_YOURS = 'stroke="#0072B2" stroke-width="2"'
_EXPECTED = 'stroke="#222" stroke-width="1.5" stroke-dasharray="5 4"'


@dataclass(frozen=True)
class Picture:
    """A student's values against `x`, as a line beside the expected one, or else as dots."""

    title: str
    x_label: str
    x: Floats
    yours: Floats
    expected: Floats | None = None


def as_svg(picture: Picture) -> str:
    x_range = float(picture.x.min()), float(picture.x.max())
    y_range = low, high = _height_range(picture)

    def place(x: Floats, y: Floats) -> list[tuple[float, float]]:
        known = np.isfinite(y)
        across = np.interp(x[known], x_range, (_LEFT, _RIGHT))
        # Points may lie off the chart, which is clipped, but not absurdly far off.
        up = np.clip(y[known], 9 * low - 8 * high, 9 * high - 8 * low) - low
        return list(zip(across, _BOTTOM + (_TOP - _BOTTOM) * up / (high - low), strict=True))

    parts = [
        f'<rect width="{_WIDTH}" height="{_HEIGHT}" rx="4" fill="#fff"/>',
        f'<clipPath id="chart"><rect y="{_TOP}" width="{_WIDTH}" height="{_BOTTOM - _TOP + 1}"/>'
        "</clipPath>",
        _text(_WIDTH / 2, 17, picture.title),
        _text((_LEFT + _RIGHT) / 2, _HEIGHT - 8, picture.x_label),
    ]
    for tick in _ticks(*x_range):
        x = float(np.interp(tick, x_range, (_LEFT, _RIGHT)))
        parts += [_line([(x, _TOP), (x, _BOTTOM)]), _text(x, _BOTTOM + 15, f"{tick:g}")]
    for tick in _ticks(*y_range):
        y = float(np.interp(tick, y_range, (_BOTTOM, _TOP)))
        parts += [_line([(_LEFT, y), (_RIGHT, y)]), _text(_LEFT - 6, y + 4, f"{tick:g}", "end")]
    if picture.expected is None:
        dots = place(picture.x, picture.yours)
        parts += [f'<circle cx="{x:.0f}" cy="{y:.0f}" r="1.6" fill="#0072B2"/>' for x, y in dots]
    else:
        lines = (("yours", picture.yours, _YOURS), ("expected", picture.expected, _EXPECTED))
        for left, (label, values, stroke) in zip((150, 250), lines, strict=True):
            parts += [
                _line(place(picture.x, values), f'{stroke} clip-path="url(#chart)"'),
                _line([(left, 32), (left + 24, 32)], stroke),
                _text(left + 30, 36, label, "start"),
            ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}" '
        f'font-family="sans-serif" font-size="12">{"".join(parts)}</svg>'
    )


def _height_range(picture: Picture) -> tuple[float, float]:
    """Span zero and both lines, but let neither a pole nor a wild answer flatten the rest."""
    if picture.expected is None:
        return float(picture.yours.min()), float(picture.yours.max()) + 1
    evenly = np.linspace(picture.x.min(), picture.x.max(), 41)[1:-1]
    reach = 4 * float(np.abs(np.interp(evenly, picture.x, picture.expected)).max()) or 1.0
    values = np.concatenate([[0.0], picture.yours, picture.expected])
    values = np.clip(values[np.isfinite(values)], -reach, reach)
    return 1.05 * float(values.min()), 1.05 * float(values.max()) or 1.0


def _ticks(low: float, high: float) -> list[float]:
    if high <= low:
        return []
    power = 10.0 ** math.floor(math.log10((high - low) / 6))
    step = next(k * power for k in (1, 2, 5, 10, 20) if (high - low) / (k * power) <= 6)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _line(points: list[tuple[float, float]], stroke: str = 'stroke="#ddd"') -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" {stroke}/>'


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{html.escape(text)}</text>'
