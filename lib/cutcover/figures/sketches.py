"""Sketches of the loads, which show an idea and no result.

A point is given by its x and its depth. The ground is 12 wide and 8 deep, with the box in it.
"""

from collections.abc import Callable
from functools import partial
from math import ceil
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cutcover.errors import InputError
from cutcover.figures.style import BLUE, GREEN, VERMILION, panels
from cutcover.units import Floats

_SIDE = 6.0
_DEPTH = 8.0
_WALL = 2.0
_ROOF = 2.5
_BASE = 5.0
_ACROSS = -_SIDE, _SIDE
_SOIL = "#f6ead0"
_ROCK = "#d9b98a"
_INK = "0.2"
# A dashpot is one unit long. These are its rod, its piston, its other rod and its cup, along and across its axis.
_DASHPOT = (
    ((0, 0.45), (0, 0)),
    ((0.45, 0.45), (-0.15, 0.15)),
    ((0.7, 1), (0, 0)),
    ((0.3, 0.7, 0.7, 0.3), (0.24, 0.24, -0.24, -0.24)),
)


def _arrow(axes: Any, x: float, depth: float, right: float = 0, up: float = 0, colour: str = VERMILION) -> None:
    if np.hypot(right, up) > 0.15:  # a shorter one would be all head
        axes.arrow(
            x, depth, right, -up, color=colour, head_width=0.2, head_length=0.2, length_includes_head=True, zorder=5
        )


def _label(axes: Any, x: float, depth: float, words: str, colour: str = "black", align: str = "center") -> None:
    axes.text(x, depth, words, color=colour, ha=align, va="center", zorder=6)


def _soil(axes: Any) -> None:
    axes.fill_between(_ACROSS, 0, _DEPTH, color=_SOIL, linewidth=0)
    axes.plot(_ACROSS, [0, 0], color="0.3")


def _soil_on_rock(axes: Any) -> None:
    _soil(axes)
    axes.fill_between(_ACROSS, _DEPTH, 9.6, color=_ROCK, linewidth=0)


def _fixed_base(axes: Any, xs: Any = _ACROSS, depth: float = _DEPTH) -> None:
    axes.fill_between(xs, depth, depth + 0.4, facecolor="white", edgecolor="0.4", hatch="////", linewidth=0)


def _box(axes: Any, lean: float = 0.0, *, empty: bool = False) -> None:
    """Draw the box with its roof moved right by `lean`, or only the `empty` hole for it."""
    outline = [-_WALL, _WALL, _WALL + lean, lean - _WALL, -_WALL], [_BASE, _BASE, _ROOF, _ROOF, _BASE]
    axes.fill(*outline, color="white", zorder=2)
    if empty:
        axes.plot(*outline, ":", color=_INK, zorder=3)
    else:
        axes.plot(*outline, color=_INK, linewidth=3, zorder=3)
        axes.plot([0, lean], [_BASE, _ROOF], color=_INK, linewidth=2, zorder=3)


def _bent_column(axes: Any, x: float, foot: float, height: float, sway: float, points: int, **look: Any) -> None:
    """Draw a column that sways with both its ends held from turning."""
    share = np.linspace(0, 1, points)
    axes.plot(x + sway * share**2 * (3 - 2 * share), foot - height * share, color=_INK, **look)


def _first_mode(depth: Floats | float) -> Any:
    return np.cos(np.pi * depth / (2 * _DEPTH))


def _profile(axes: Any, x: float, size: float, words: str, colour: str, top: float = 0, foot: float = _DEPTH) -> None:
    """Draw arrows that grow towards the surface, from none at the depth `foot` to `size` at the depth `top`."""
    depths = np.linspace(top, foot, 40)
    shape = _first_mode(depths) - _first_mode(foot)
    lengths = size * shape / shape[0]
    axes.plot([x, x, *(x + lengths)], [foot, top, *depths], color=colour, linewidth=1)
    for depth in np.arange(top + 0.3, foot, 0.85):
        _arrow(axes, x, depth, right=np.interp(depth, depths, lengths), colour=colour)
    _label(axes, x + size / 2, top - 0.6, words, colour)


def _spring(axes: Any, x: float, depth: float, right: float = 0, up: float = 0, colour: str = "0.3") -> None:
    along = np.array([0, *np.linspace(0.15, 0.85, 8), 1])
    across = np.array([0, 0, 1, -1, 1, -1, 1, -1, 0, 0]) * 0.16 / np.hypot(right, up)
    _stroke(axes, x, depth, right, up, along, across, colour)


def _dashpot(axes: Any, x: float, depth: float, right: float = 0, up: float = 0) -> None:
    for along, across in _DASHPOT:
        _stroke(axes, x, depth, right, up, np.array(along), np.array(across), _INK)


def _stroke(
    axes: Any, x: float, depth: float, right: float, up: float, along: Floats, across: Floats, colour: str
) -> None:
    """Draw a thin line whose points are given along and across the vector (right, up), in shares of its length."""
    axes.plot(x + along * right - across * up, depth - along * up - across * right, color=colour, linewidth=1)


def _racking(axes: Any) -> None:
    _soil_on_rock(axes)
    _profile(axes, -5.6, 2.6, "ground displacement", BLUE)
    _box(axes, lean=0.9)
    axes.plot([_WALL, _WALL], [_BASE, 1.6], ":", color=_INK, zorder=4)
    _arrow(axes, _WALL, 1.9, right=0.9)
    _label(axes, 2.6, 1.1, r"racking $\delta$", VERMILION)
    _arrow(axes, 0, 9.4, up=2.6, colour=_INK)
    _label(axes, 0.4, 8.8, "shear waves", align="left")


def _waves(axes: Any) -> None:
    _soil_on_rock(axes)
    for depth in 2.7, 5.4:
        axes.plot(_ACROSS, [depth, depth], color="white", linewidth=2)
    for foot, length in (5.1, 2.1), (9.5, 1.3):
        _arrow(axes, -3.5, foot, up=length, colour=BLUE)
        _arrow(axes, -1.5, foot - length, up=-length)
        _label(axes, -4.1, foot - length / 2, "$E$", BLUE)
        _label(axes, -0.9, foot - length / 2, "$F$", VERMILION)
    _label(axes, 2.8, 4.05, r"a layer: $G$, $\rho$, $h$")
    _label(axes, 2.8, 8.8, "half-space")
    _label(axes, 0, -0.6, "a free surface reflects all: $F=E$")


def _outcrop(axes: Any) -> None:
    axes.fill([-_SIDE, 0.5, 2, -_SIDE], [0, 0, 5, 5], color=_SOIL, linewidth=0)
    axes.fill([-_SIDE, 2, 0.5, _SIDE, _SIDE, -_SIDE], [5, 5, 0, 0, 9.6, 9.6], color=_ROCK, linewidth=0)
    axes.plot(_ACROSS, [0, 0], color="0.3")
    axes.plot([-2.5, 3.8], [5, 0], "v", color="black", markersize=8, zorder=5)
    _arrow(axes, -2.5, 9, up=3.4, colour=BLUE)
    _label(axes, -2.1, 8, "incident $E$", BLUE, align="left")
    _arrow(axes, 3.8, 9, up=8.4, colour=BLUE)
    _label(axes, 4.2, 8, "$E$", BLUE, align="left")
    _label(axes, -2.5, 4.1, "within: $E+F$")
    _label(axes, 3.8, -0.8, "outcrop: $2E$")


def _dynamic(axes: Any) -> None:
    _soil(axes)
    _box(axes)
    for side in -1, 1:
        for depth in 1, 3, 5, 7:
            _dashpot(axes, side * _SIDE, depth, right=side)
        for x in 1.5, 4.5:
            _dashpot(axes, side * x, _DEPTH, up=-1)
        axes.fill_between([side * 7, side * 7.5], 0, _DEPTH, color=_ROCK, linewidth=0)
        _label(axes, side * 6.4, -0.6, "free field")
        _arrow(axes, 0, 9.3, right=1.3 * side)
    _label(axes, 1.6, 9.5, "input $2E$", VERMILION, align="left")
    _label(axes, 0, 6.6, "dashpots let waves out")


def _column(axes: Any) -> None:
    _bent_column(axes, -1.2, foot=7.5, height=5.5, sway=2, points=30, linewidth=6, solid_capstyle="butt")
    axes.plot([-1.2, -1.2], [7.5, 2.4], ":", color=_INK)
    axes.fill_between([-2.8, 0.4], 7.9, 7.5, color="0.6", linewidth=0)
    axes.fill_between([-0.8, 2.4], 2.0, 1.6, color="0.6", linewidth=0)
    _arrow(axes, 0.8, 0.1, up=-1.4, colour=BLUE)
    _arrow(axes, -2.9, 1.8, right=2)
    _arrow(axes, 2.5, 7.7, right=-2)
    _label(axes, 0.8, -0.4, "weight $N$", BLUE)
    _label(axes, -3.2, 1.8, "$Q$", VERMILION, align="right")
    _label(axes, 2.8, 7.7, "$Q$", VERMILION, align="left")
    _label(axes, -0.3, 2.7, r"$\delta$")
    _label(axes, -1.7, 4.8, "height $h$", align="right")
    _label(axes, 1.4, 2.9, "$M=Qh/2$", GREEN, align="left")
    _label(axes, -0.5, 6.9, "$M=Qh/2$", GREEN, align="left")


def _crack(axes: Any) -> None:
    axes.fill([-1.5, 1.5, 1.5, -1.5], [8.6, 8.6, 2.6, 7.0], color="0.75", linewidth=0)
    axes.fill([-1.9, 1.1, 1.1, -1.9], [7.1, 2.7, 1.2, 1.2], color="0.6", linewidth=0)
    for depth in 3.6, 4.9, 6.2:
        axes.plot([-1.7, 1.3], [depth, depth], color=GREEN, linewidth=2)
    _arrow(axes, -0.4, -0.3, up=-1.4, colour=BLUE)
    _arrow(axes, 0.3, 5.5, right=0.9, up=1.3)
    _label(axes, -0.4, -0.8, "load $P$", BLUE)
    _label(axes, 1.8, 4.4, "friction on\nthe crack", VERMILION, align="left")
    _label(axes, -2.3, 4.9, "hoops\nclamp it", GREEN, align="right")
    _label(axes, -0.6, 7.6, r"$\theta$")


def _vertical(axes: Any) -> None:
    _soil_on_rock(axes)
    _box(axes)
    for x in np.linspace(-_WALL, _WALL, 7):
        _arrow(axes, x, 1.2, up=-1.15)
    _label(axes, 0, 0.6, r"$w\,(1+a_v/g)$", VERMILION)
    axes.plot([-1.6, -0.4, 0.4, 1.6], [2.9] * 4, "x", color=GREEN, markeredgewidth=2, zorder=5)
    _label(axes, 0, 5.8, "crosses: the shear is largest", GREEN)
    _arrow(axes, 0, 9.4, up=2.4, colour=_INK)
    _label(axes, 0.4, 8.8, "compression waves", align="left")


def _body_force(axes: Any, words: str) -> None:
    _soil(axes)
    _fixed_base(axes)
    _box(axes)
    _profile(axes, -5.7, 2.2, "", VERMILION)
    _profile(axes, 3.2, 2.2, "", VERMILION)
    for depth in 3.1, 4.4:
        _arrow(axes, -1.75, depth, right=1.6 * _first_mode(depth))
    axes.plot(np.repeat(_ACROSS, 4), [1, 3, 5, 7] * 2, "o", color=_INK, markerfacecolor="white")
    _label(axes, 0, -0.6, words, VERMILION)
    _label(axes, 0, 9.1, "fixed base; the sides slide sideways")


def _springs(axes: Any) -> None:
    _box(axes)
    for x in -1.9, -0.5, 0.9:  # the shear on the slabs
        _arrow(axes, x, 2.2, right=1, colour=GREEN)
        _arrow(axes, -x, 5.3, right=-1, colour=GREEN)
    for depth in 4.8, 3.6:  # the shear on the walls
        _arrow(axes, 2.3, depth, up=0.9, colour=GREEN)
        _arrow(axes, -2.3, depth - 0.9, up=-0.9, colour=GREEN)
    for side in -1, 1:
        for depth in _ROOF, 3.75, _BASE:
            _spring(axes, side * _WALL, depth, right=side * 1.8)
        _spring(axes, side * 1.4, _ROOF, up=1.8)
        _spring(axes, side * 1.4, _BASE, up=-1.8)
    for x in -5.8, 4.0:
        _profile(axes, x, 1.8, "$u(z)$", BLUE, top=2.2, foot=_BASE)
    _arrow(axes, 0.3, 3.75, right=1.2)
    _label(axes, 0, 7.6, "the ground's displacement, through springs $k$", BLUE)
    _label(axes, 0, 8.4, r"its shear stress $\tau$, all round", GREEN)
    _label(axes, 0, 9.2, "the box's own inertia", VERMILION)


def _hole(axes: Any) -> None:
    _soil(axes)
    _fixed_base(axes)
    _box(axes, lean=0.9, empty=True)
    for x in -_WALL, _WALL:
        for share in 0.35, 0.7, 1.0:
            _arrow(axes, x, _BASE + share * (_ROOF - _BASE), right=0.9 * share, colour=BLUE)
    _label(axes, 0, 1.5, "1. impose $u(z)$ on the empty hole", BLUE)
    _label(axes, 0, 6.5, "2. put its reactions on the box,\nwith the shear and the inertia")


def _frame(axes: Any) -> None:
    for x in -4, 0, 4:
        axes.plot([x, x], [7, 2], ":", color="0.5")
        _bent_column(axes, x, foot=7, height=5, sway=1, points=20, linewidth=3)
        axes.plot([x, x + 1], [6.6, 2.4], "o", color=GREEN, markerfacecolor="white", markeredgewidth=2, zorder=4)
    axes.plot([-3, 5], [2, 2], color=_INK, linewidth=3)
    _fixed_base(axes, [-5, 5], depth=7)
    _arrow(axes, -5.6, 2, right=2.4)
    _label(axes, -4.8, 1.4, "$P$", VERMILION)
    _label(axes, 4.5, 1.4, r"$\delta$")
    _label(axes, 5.6, 4.5, "$H$")
    _label(axes, 0, 8.0, "width $B$")
    _label(axes, 0, 8.9, "circles: where hinges form", GREEN)


def _contact(axes: Any) -> None:
    axes.plot([4, 4], [7, 1], color=_INK, linewidth=6)
    _spring(axes, -4, 4, right=4.5)
    _spring(axes, 0.5, 4, right=3.5, colour=VERMILION)
    axes.plot([-4, 0.5], [4, 4], "o", color="black", zorder=5)
    _arrow(axes, -5.9, 4, right=1.7, colour=BLUE)
    _arrow(axes, 0.5, 3.7, up=1.7, colour=GREEN)
    _label(axes, -5.1, 3.3, "$u(z)$", BLUE)
    _label(axes, 0.5, 1.4, r"stress $\tau$", GREEN)
    _label(axes, -1.8, 5.0, "ground spring")
    _label(axes, 2.1, 5.7, "contact:\nopens,\nand slips", VERMILION)
    _label(axes, 4.4, 4, "wall", align="left")


# Each sketch has a title, and a function that draws it.
_SKETCHES: dict[str, tuple[str, Callable[[Any], None]]] = {
    "racking": ("A box racks with the ground", _racking),
    "waves": ("Waves in the layers", _waves),
    "outcrop": ("Three ways to state one motion", _outcrop),
    "dynamic": ("Dynamic analysis", _dynamic),
    "column": ("The centre column", _column),
    "crack": ("After the shear failure", _crack),
    "vertical": ("Vertical shaking", _vertical),
    "acceleration": ("Response acceleration method", partial(_body_force, words=r"body force $-\rho\,a(z)$")),
    "modal_inertia": ("Modal inertia method", partial(_body_force, words=r"body force $\rho\,\phi(z)\,\beta\,S_a$")),
    "springs": ("Response displacement method, on springs", _springs),
    "fem_springs": ("The same, in finite element ground", _hole),
    "frame": ("The bare frame, pushed at its roof", _frame),
    "contact": ("Two springs in series", _contact),
}


def sketch(*names: str) -> Figure:
    """Draw one or more sketches, two to a row. They are not to scale.

    Parameters
    ----------
    *names : str
        Any of `racking`, `waves`, `outcrop`, `dynamic`, `column`, `crack`, `vertical`, `acceleration`,
        `modal_inertia`, `springs`, `fem_springs`, `frame` and `contact`.

    Returns
    -------
    matplotlib.figure.Figure
        The sketches, each under its title.

    Raises
    ------
    InputError
        If no name is given, or one is unknown.
    """
    if not names or not set(names) <= set(_SKETCHES):
        raise InputError(f"Choose sketches from {', '.join(_SKETCHES)}.")
    rows = ceil(len(names) / 2)
    figure, grid = panels(rows, min(len(names), 2), 3.9 * rows, squeeze=False)
    for axes in grid.flat:
        axes.set(aspect="equal", xlim=(-7.7, 7.7), ylim=(10, -1.3))
        axes.set_axis_off()
    for axes, name in zip(grid.flat, names, strict=False):
        title, draw = _SKETCHES[name]
        draw(axes)
        axes.set_title(title, weight="bold")
    return figure
