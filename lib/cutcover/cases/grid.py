"""The lines of the ground's rectangular grid: fine enough for the waves everywhere, and for the members at the box."""

from bisect import bisect
from collections.abc import Callable, Iterable
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from cutcover.cases.case import Case
from cutcover.cases.lines import Line, member_lines
from cutcover.errors import InputError
from cutcover.ground.profile import divide
from cutcover.units import Floats

MAX_ELEMENTS, MAX_BEAMS = 100_000, 20_000
_SAME_LINE = 0.03  # m; points of the frame that are nearer than this share a grid line
_ELEMENTS_PER_WAVELENGTH = 10
_GROWTH, _WIDEST = 1.1, 2.5  # of the columns away from the box; the waves travel vertically
_FULL_SPAN = 4.0  # m; a shorter member has beams shorter in proportion
# The ground's stress is singular at the box's four corners, and decides what reaches the members' faces.
_CORNER_SHARE, _CORNER_GROWTH = 0.5, 0.4
_THINNEST_GROUND = 0.05  # m; the slabs need some to bear on, even at the surface or on the half-space

Size = Callable[[Floats], Floats]


class Hole(NamedTuple):
    """What the box takes out of the ground: half of its width, and the depths of its top and its bottom."""

    half_width: float
    top: float
    bottom: float


def hole_of(case: Case) -> Hole:
    """A member that tapers counts with its thickness at the middle, and a wall with that of its thickest storey."""
    box = case.box
    if not case.analysis.ground_is_outside:
        return Hole(box.width / 2, box.roof_depth, box.base_depth)
    wall = max(box.uprights(storey)[0].thickness_at() for storey in range(len(box.floors) + 1))
    deepest = float(case.ground.profile().boundaries[-1]) - _THINNEST_GROUND
    bottom = min(box.base_depth + box.base.thickness_at() / 2, deepest)
    return Hole((box.width + wall) / 2, max(box.cover_m, _THINNEST_GROUND), bottom)


def wave_size(case: Case) -> float:
    profiles = filter(None, (case.ground.profile(), case.ground.backfill_profile()))
    slowest = min(profile.values("vs").min() for profile in profiles)
    return slowest / case.analysis.max_frequency_hz / _ELEMENTS_PER_WAVELENGTH


def beam_length(line: Line, longest: float) -> float:
    return longest * min(1.0, line.clear / _FULL_SPAN)


def trench_half_width(case: Case) -> float:
    box, backfill = case.box, case.ground.backfill
    return box.width / 2 + (box.wall.thickness_at() / 2 + backfill.width_m if backfill else 0)


def _layering(case: Case) -> list[float]:
    profiles = filter(None, (case.ground.profile(), case.ground.backfill_profile()))
    filled_to = [case.ground.backfill.depth_m] if case.ground.backfill and case.ground.backfill.depth_m else []
    return [*filled_to, *(depth for profile in profiles for depth in profile.boundaries)]


def _with_wanted(needed: Iterable[float], wanted: Iterable[float], least_gap: Callable[[float], float]) -> list[float]:
    """All the needed points, and the wanted ones between them that would leave no sliver."""
    points = sorted(needed)
    for point in wanted:
        after = bisect(points, point)
        if 0 < after < len(points) and min(point - points[after - 1], points[after] - point) > least_gap(point):
            points.insert(after, point)
    return points


def _graded(points: Iterable[float], size: Size) -> Floats:
    """The sorted points, with each gap cut into parts no longer than the size there."""
    ends = np.unique(np.round(list(points), 6))
    lines = [ends[:1]]
    for a, b in pairwise(ends):
        along = a + (b - a) * (1 - np.cos(np.linspace(0, np.pi, 201))) / 2  # sizes change fastest at a gap's ends
        parts = np.cumsum([0, *(np.diff(along) / size((along[:-1] + along[1:]) / 2))])
        lines.append(np.interp(np.linspace(0, parts[-1], int(np.ceil(parts[-1] - 1e-6)) + 1)[1:], parts, along))
    return np.concatenate(lines)


def _along_members(case: Case, axis: int, far: Size, ends: list[float], wanted: list[float]) -> Floats:
    """Grid lines across one axis, in the frame's coordinates. They set the nodes of the outer members."""
    lines = [line for line in member_lines(case.box) if line.outer and line.axis == axis]
    wave, hole = wave_size(case), hole_of(case)
    corners = (-hole.bottom, -hole.top) if axis else (-hole.half_width, hole.half_width)
    sizes = [min(beam_length(line, case.analysis.member_element_m), wave) for line in lines]
    zones = [(line.ends[0], line.ends[-1], size) for line, size in zip(lines, sizes, strict=True)]
    first, last = min(zones), max(zones)
    zones += [(corners[0], first[0], _CORNER_SHARE * first[2]), (last[1], corners[1], _CORNER_SHARE * last[2])]
    if case.analysis.ground_is_outside:  # stiff ground arches onto the floors and the partitions
        zones += [
            (before.ends[2], after.ends[1], _CORNER_SHARE * min(sizes))
            for before, after in product(lines, repeat=2)
            if before.joints[1] == after.joints[0]
        ]

    def size(points: Floats) -> Floats:
        near = (least + _CORNER_GROWTH * np.abs(points - np.clip(points, a, b)) for a, b, least in zones)
        return np.minimum.reduce([far(points), *near])

    joints = [*corners, *(point for line in lines for point in (line.ends[0], line.ends[-1]))]
    needed = _with_wanted([*ends, *joints], (p for line in lines for p in line.needed_points), lambda _: _SAME_LINE)

    def least_gap(point: float) -> float:
        return min(0.3 * float(size(np.array(point))), 0.1 * wave)

    return _graded(_with_wanted(needed, wanted, least_gap), size)


def _fitted_to_the_box(case: Case) -> tuple[Floats, Floats]:
    wave, trench, bottom = wave_size(case), trench_half_width(case), case.ground.profile().boundaries[-1]
    side = max(trench, hole_of(case).half_width) + case.analysis.side_width_m

    def across(points: Floats) -> Floats:
        return np.clip(wave + (_GROWTH - 1) * (np.abs(points) - trench), wave, _WIDEST * wave)

    levels = [-depth for depth in (*_layering(case), case.analysis.model_top_m)]
    xs = _along_members(case, 0, across, [-side, side], [-trench, trench, 0.0])
    return xs, -_along_members(case, 1, lambda points: np.full_like(points, wave), [-bottom, 0.0], levels)[::-1]


def _for_the_waves_alone(case: Case) -> tuple[Floats, Floats]:
    """Results of format version 1 lie on this grid, so it must stay as it is."""
    size, trench, margin = wave_size(case), trench_half_width(case), case.analysis.side_width_m
    lines = member_lines(case.box)
    across = [end for line in lines if line.name.startswith("roof") for end in line.ends]
    inner = divide([*across, -trench, 0.0, trench], size)
    widths = size * np.minimum(_GROWTH ** np.arange(1, margin / size + 2), _WIDEST)
    outer = np.cumsum(widths[: np.searchsorted(np.cumsum(widths), margin) + 1])
    outer = trench + outer * margin / outer[-1]
    down = [-end for line in lines if line.name.startswith("left_wall") for end in line.ends]
    depths = _with_wanted([0.0, *down, case.ground.profile().boundaries[-1]], _layering(case), lambda _: 0.1 * size)
    xs, levels = np.r_[-outer[::-1], inner, outer], -divide(depths, size)[::-1]
    for line in lines:
        if line.name.startswith("roof"):
            xs = line.in_equal_beams(xs)
        elif line.name.startswith("left_wall"):
            levels = line.in_equal_beams(levels)
    return xs, -levels[::-1]


def grid_lines(case: Case) -> tuple[Floats, Floats]:
    """The columns' x, and the rows' depths."""
    box, longest = case.box, min(case.analysis.member_element_m, 2 * wave_size(case))
    if sum(line.ends[-1] - line.ends[0] for line in member_lines(box)) / longest > MAX_BEAMS:
        raise InputError(f"The frame would be past the limit of {MAX_BEAMS:,} beams. Raise analysis.member_element_m.")
    xs, depths = _fitted_to_the_box(case) if case.analysis.read_members_at == "faces" else _for_the_waves_alone(case)
    rows, columns = (depths[:-1] + depths[1:]) / 2, (xs[:-1] + xs[1:]) / 2
    hole = hole_of(case)
    left_out = ((rows > hole.top) & (rows < hole.bottom)).sum() * (np.abs(columns) < hole.half_width).sum()
    if (count := len(rows) * len(columns) - left_out) > MAX_ELEMENTS:
        raise InputError(
            f"The mesh would have {count:,} elements in {len(rows):,} rows, past the limit of {MAX_ELEMENTS:,}. Merge "
            "thin ground.layers, raise analysis.member_element_m, or lower analysis.max_frequency_hz or "
            "analysis.side_width_m."
        )
    return xs, depths
