"""Sketches of the loads, which show an idea and no result."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cutcover.errors import InputError
from cutcover.figures.style import BLUE, GREEN, VERMILION, panels
from cutcover.units import Floats

# The ground is 12 wide and 8 deep, with the box in it.
_SIDE, _DEPTH, _HALF, _ROOF, _BASE = 6.0, 8.0, 2.0, -2.5, -5.0
_SOIL, _ROCK = "#f6ead0", "#d9b98a"


def _arrow(axes: Any, x: float, y: float, dx: float, dy: float, colour: str = VERMILION) -> None:
    if np.hypot(dx, dy) > 0.15:
        axes.arrow(x, y, dx, dy, color=colour, head_width=0.2, head_length=0.2, length_includes_head=True, zorder=5)


def _label(axes: Any, x: float, y: float, words: str, colour: str = "black", side: str = "center") -> None:
    axes.text(x, y, words, color=colour, ha=side, va="center", zorder=6)


def _soil(axes: Any) -> None:
    axes.fill_between([-_SIDE, _SIDE], 0, -_DEPTH, color=_SOIL, linewidth=0)
    axes.plot([-_SIDE, _SIDE], [0, 0], color="0.3")


def _ground(axes: Any, *, fixed: bool = False) -> None:
    _soil(axes)
    look = {"facecolor": "white", "edgecolor": "0.4", "hatch": "////"} if fixed else {"color": _ROCK}
    axes.fill_between([-_SIDE, _SIDE], -_DEPTH, -_DEPTH - (0.4 if fixed else 1.6), linewidth=0, **look)


def _box(axes: Any, lean: float = 0.0, *, empty: bool = False) -> None:
    x, y = np.array([-_HALF, _HALF, _HALF + lean, lean - _HALF, -_HALF]), [_BASE, _BASE, _ROOF, _ROOF, _BASE]
    axes.fill(x, y, color="white", zorder=2)
    axes.plot(x, y, ":" if empty else "-", color="0.2", linewidth=1.2 if empty else 3, zorder=3)
    if not empty:
        axes.plot([0, lean], [_BASE, _ROOF], color="0.2", linewidth=2, zorder=3)


def _mode(level: Floats | float) -> Floats:
    return np.cos(np.pi * np.asarray(level) / (2 * _DEPTH))


def _profile(axes: Any, x: float, size: float, words: str, colour: str, top: float = 0, foot: float = -_DEPTH) -> None:
    """Arrows that grow towards the surface, from none at `foot`."""
    levels = np.linspace(foot, top, 40)
    reach = size * (_mode(levels) - _mode(foot)) / (_mode(top) - _mode(foot))
    axes.plot(np.r_[x + reach, x, x], np.r_[levels, top, foot], color=colour, linewidth=1)
    for level in np.arange(top - 0.3, foot, -0.85):
        _arrow(axes, x, level, float(np.interp(level, levels, reach)), 0, colour)
    _label(axes, x + size / 2, top + 0.6, words, colour)


def _spring(axes: Any, start: tuple[float, float], stop: tuple[float, float], colour: str = "0.3") -> None:
    along = np.subtract(stop, start)
    across = 0.16 * np.array([-along[1], along[0]]) / np.hypot(*along)
    shares = np.r_[0, np.linspace(0.15, 0.85, 8), 1]
    points = start + np.outer(shares, along) + np.outer([0, 0, 1, -1, 1, -1, 1, -1, 0, 0], across)
    axes.plot(*points.T, color=colour, linewidth=1)


def _dashpot(axes: Any, x: float, y: float, dx: float, dy: float) -> None:
    """One unit long, from (x, y) along (dx, dy)."""
    strokes = [(0, 0.45), (0, 0)], [(0.45, 0.45), (-0.15, 0.15)], [(0.7, 1), (0, 0)]
    for along, across in *strokes, [(0.3, 0.7, 0.7, 0.3), (0.24, 0.24, -0.24, -0.24)]:
        a, b = np.array(along), np.array(across)
        axes.plot(x + a * dx - b * dy, y + a * dy + b * dx, color="0.2", linewidth=1)


def _shear_all_round(axes: Any, gap: float) -> None:
    for x in -1.9, -0.5, 0.9:
        _arrow(axes, x, _ROOF + gap, 1, 0, GREEN)
        _arrow(axes, -x, _BASE - gap, -1, 0, GREEN)
    for y in _BASE + 0.2, _BASE + 1.4:
        _arrow(axes, _HALF + gap, y, 0, 0.9, GREEN)
        _arrow(axes, -_HALF - gap, y + 0.9, 0, -0.9, GREEN)


def _racking(axes: Any) -> None:
    _ground(axes)
    _profile(axes, -5.6, 2.6, "ground displacement", BLUE)
    _box(axes, 0.9)
    axes.plot([_HALF, _HALF], [_BASE, _ROOF + 0.9], ":", color="0.2", zorder=4)
    _arrow(axes, _HALF, _ROOF + 0.6, 0.9, 0)
    _label(axes, _HALF + 0.6, _ROOF + 1.4, r"racking $\delta$", VERMILION)
    _arrow(axes, 0, -9.4, 0, 2.6, "0.2")
    _label(axes, 0.4, -8.8, "shear waves", side="left")


def _waves(axes: Any) -> None:
    _ground(axes)
    for level in -2.7, -5.4:
        axes.plot([-_SIDE, _SIDE], [level, level], color="white", linewidth=2)
    for x, foot, length in (-3.5, -5.1, 2.1), (-3.5, -9.5, 1.3):
        _arrow(axes, x, foot, 0, length, BLUE)
        _arrow(axes, x + 2, foot + length, 0, -length)
        _label(axes, x - 0.6, foot + length / 2, "$E$", BLUE)
        _label(axes, x + 2.6, foot + length / 2, "$F$", VERMILION)
    _label(axes, 2.8, -4.05, r"a layer: $G$, $\rho$, $h$")
    _label(axes, 2.8, -8.8, "half-space")
    _label(axes, 0, 0.6, "a free surface reflects all: $F=E$")


def _outcrop(axes: Any) -> None:
    axes.fill([-_SIDE, 0.5, 2, -_SIDE], [0, 0, -5, -5], color=_SOIL, linewidth=0)
    axes.fill([-_SIDE, 2, 0.5, _SIDE, _SIDE, -_SIDE], [-5, -5, 0, 0, -9.6, -9.6], color=_ROCK, linewidth=0)
    axes.plot([-_SIDE, _SIDE], [0, 0], color="0.3")
    axes.plot([-2.5, 3.8], [-5, 0], "v", color="black", markersize=8, zorder=5)
    for x, top in (-2.5, -5.6), (3.8, -0.6):
        _arrow(axes, x, -9, 0, 9 + top, BLUE)
        _label(axes, x + 0.4, -8, "incident $E$" if x < 0 else "$E$", BLUE, "left")
    _label(axes, -2.5, -4.1, "within: $E+F$")
    _label(axes, 3.8, 0.8, "outcrop: $2E$")


def _dynamic(axes: Any) -> None:
    _soil(axes)
    _box(axes)
    for level in -1.0, -3.0, -5.0, -7.0:
        for side in -1, 1:
            _dashpot(axes, side * _SIDE, level, side, 0)
    for side in -1, 1:
        axes.fill_between([side * 7, side * 7.5], 0, -_DEPTH, color=_ROCK, linewidth=0)
        _label(axes, side * 6.4, 0.6, "free field")
    for x in -4.5, -1.5, 1.5, 4.5:
        _dashpot(axes, x, -_DEPTH, 0, -1)
    for direction in -1, 1:
        _arrow(axes, 0, -9.3, 1.3 * direction, 0)
    _label(axes, 1.6, -9.5, "input $2E$", VERMILION, "left")
    _label(axes, 0, -6.6, "dashpots let waves out")


def _column(axes: Any) -> None:
    share = np.linspace(0, 1, 30)
    axes.plot(
        -1.2 + 2 * share**2 * (3 - 2 * share), -7.5 + 5.5 * share, color="0.2", linewidth=6, solid_capstyle="butt"
    )
    axes.plot([-1.2, -1.2], [-7.5, -2.4], ":", color="0.2")
    for x, level in (-1.2, -7.9), (0.8, -2.0):
        axes.fill_between([x - 1.6, x + 1.6], level, level + 0.4, color="0.6", linewidth=0)
    _arrow(axes, 0.8, -0.1, 0, -1.4, BLUE)
    _arrow(axes, -2.9, -1.8, 2, 0)
    _arrow(axes, 2.5, -7.7, -2, 0)
    _label(axes, 0.8, 0.4, "weight $N$", BLUE)
    _label(axes, -3.2, -1.8, "$Q$", VERMILION, "right")
    _label(axes, 2.8, -7.7, "$Q$", VERMILION, "left")
    _label(axes, -0.3, -2.7, r"$\delta$")
    _label(axes, -1.7, -4.8, "height $h$", side="right")
    for x, level in (1.4, -2.9), (-0.5, -6.9):
        _label(axes, x, level, "$M=Qh/2$", GREEN, "left")


def _crack(axes: Any) -> None:
    axes.fill([-1.5, 1.5, 1.5, -1.5], [-8.6, -8.6, -2.6, -7.0], color="0.75", linewidth=0)
    axes.fill([-1.9, 1.1, 1.1, -1.9], [-7.1, -2.7, -1.2, -1.2], color="0.6", linewidth=0)
    for level in -3.6, -4.9, -6.2:
        axes.plot([-1.7, 1.3], [level, level], color=GREEN, linewidth=2)
    _arrow(axes, -0.4, 0.3, 0, -1.4, BLUE)
    _arrow(axes, 0.3, -5.5, 0.9, 1.3)
    _label(axes, -0.4, 0.8, "load $P$", BLUE)
    _label(axes, 1.8, -4.4, "friction on\nthe crack", VERMILION, "left")
    _label(axes, -2.3, -4.9, "hoops\nclamp it", GREEN, "right")
    _label(axes, -0.6, -7.6, r"$\theta$")


def _vertical(axes: Any) -> None:
    _ground(axes)
    _box(axes)
    for x in np.linspace(-_HALF, _HALF, 7):
        _arrow(axes, x, _ROOF + 1.3, 0, -1.15)
    _label(axes, 0, -0.6, r"$w\,(1+a_v/g)$", VERMILION)
    axes.plot([-1.6, -0.4, 0.4, 1.6], [_ROOF - 0.4] * 4, "x", color=GREEN, markeredgewidth=2, zorder=5)
    _label(axes, 0, -5.8, "crosses: the shear is largest", GREEN)
    _arrow(axes, 0, -9.4, 0, 2.4, "0.2")
    _label(axes, 0.4, -8.8, "compression waves", side="left")


def _body_force(axes: Any, words: str) -> None:
    _ground(axes, fixed=True)
    _box(axes)
    _profile(axes, -5.7, 2.2, "", VERMILION)
    _profile(axes, 3.2, 2.2, "", VERMILION)
    for level in _ROOF - 0.6, _BASE + 0.6:
        _arrow(axes, -1.75, level, 1.6 * float(_mode(level)), 0)
    axes.plot(np.repeat([-_SIDE, _SIDE], 4), [-1, -3, -5, -7] * 2, "o", color="0.2", markerfacecolor="white")
    _label(axes, 0, 0.6, words, VERMILION)
    _label(axes, 0, -9.1, "fixed base; the sides slide sideways")


def _springs(axes: Any) -> None:
    _box(axes)
    _shear_all_round(axes, 0.3)
    for side in -1, 1:
        for level in np.linspace(_BASE, _ROOF, 3):
            _spring(axes, (side * _HALF, level), (side * (_HALF + 1.8), level))
        for x in -1.4, 1.4:
            level = _ROOF if side > 0 else _BASE
            _spring(axes, (x, level), (x, level + 1.8 * side))
    _profile(axes, -5.8, 1.8, "$u(z)$", BLUE, _ROOF + 0.3, _BASE)
    _profile(axes, 4.0, 1.8, "$u(z)$", BLUE, _ROOF + 0.3, _BASE)
    _arrow(axes, 0.3, (_ROOF + _BASE) / 2, 1.2, 0)
    _label(axes, 0, -7.6, "the ground's displacement, through springs $k$", BLUE)
    _label(axes, 0, -8.4, r"its shear stress $\tau$, all round", GREEN)
    _label(axes, 0, -9.2, "the box's own inertia", VERMILION)


def _hole(axes: Any) -> None:
    _ground(axes, fixed=True)
    _box(axes, 0.9, empty=True)
    for side in -1, 1:
        for share in 0.35, 0.7, 1.0:
            _arrow(axes, side * _HALF, _BASE + share * (_ROOF - _BASE), 0.9 * share, 0, BLUE)
    _label(axes, 0, -1.5, "1. impose $u(z)$ on the empty hole", BLUE)
    _label(axes, 0, -6.5, "2. put its reactions on the box,\nwith the shear and the inertia")


def _frame(axes: Any) -> None:
    share = np.linspace(0, 1, 20)
    for x in -4.0, 0.0, 4.0:
        axes.plot([x, x], [-7, -2], ":", color="0.5")
        axes.plot(x + share**2 * (3 - 2 * share), -7 + 5 * share, color="0.2", linewidth=3)
        axes.plot([x, x + 1], [-6.6, -2.4], "o", color=GREEN, markerfacecolor="white", markeredgewidth=2, zorder=4)
    axes.plot([-3, 5], [-2, -2], color="0.2", linewidth=3)
    axes.fill_between([-5, 5], -7, -7.4, facecolor="white", edgecolor="0.4", hatch="////", linewidth=0)
    _arrow(axes, -5.6, -2, 2.4, 0)
    _label(axes, -4.8, -1.4, "$P$", VERMILION)
    _label(axes, 4.5, -1.4, r"$\delta$")
    _label(axes, 5.6, -4.5, "$H$")
    _label(axes, 0, -8.0, "width $B$")
    _label(axes, 0, -8.9, "circles: where hinges form", GREEN)


def _contact(axes: Any) -> None:
    axes.plot([4, 4], [-7, -1], color="0.2", linewidth=6)
    _spring(axes, (-4, -4), (0.5, -4))
    _spring(axes, (0.5, -4), (4, -4), VERMILION)
    axes.plot([-4, 0.5], [-4, -4], "o", color="black", zorder=5)
    _arrow(axes, -5.9, -4, 1.7, 0, BLUE)
    _arrow(axes, 0.5, -3.7, 0, 1.7, GREEN)
    _label(axes, -5.1, -3.3, "$u(z)$", BLUE)
    _label(axes, 0.5, -1.4, r"stress $\tau$", GREEN)
    _label(axes, -1.8, -5.0, "ground spring")
    _label(axes, 2.1, -5.7, "contact:\nopens,\nand slips", VERMILION)
    _label(axes, 4.4, -4, "wall", side="left")


_SKETCHES: dict[str, tuple[str, Callable[[Any], None]]] = {
    "racking": ("A box racks with the ground", _racking),
    "waves": ("Waves in the layers", _waves),
    "outcrop": ("Three ways to state one motion", _outcrop),
    "dynamic": ("Dynamic analysis", _dynamic),
    "column": ("The centre column", _column),
    "crack": ("After the shear failure", _crack),
    "vertical": ("Vertical shaking", _vertical),
    "acceleration": ("Response acceleration method", lambda axes: _body_force(axes, r"body force $-\rho\,a(z)$")),
    "modal_inertia": (
        "Modal inertia method",
        lambda axes: _body_force(axes, r"body force $\rho\,\phi(z)\,\beta\,S_a$"),
    ),
    "springs": ("Response displacement method, on springs", _springs),
    "fem_springs": ("The same, in finite element ground", _hole),
    "frame": ("The bare frame, pushed at its roof", _frame),
    "contact": ("Two springs in series", _contact),
}


def sketch(*names: str) -> Figure:
    """One or more side by side. They are not to scale."""
    if not names or not set(names) <= set(_SKETCHES):
        raise InputError(f"Choose sketches from {', '.join(_SKETCHES)}.")
    rows = -(-len(names) // 2)
    figure, grid = panels(rows, min(len(names), 2), 3.9 * rows, squeeze=False)
    for axes in grid.flat:
        axes.set(aspect="equal", xlim=(-7.7, 7.7), ylim=(-10, 1.3))
        axes.set_axis_off()
    for axes, (title, draw) in zip(grid.flat, map(_SKETCHES.__getitem__, names), strict=False):
        draw(axes)
        axes.set_title(title, weight="bold")
    return figure
