"""The lines of the ground's rectangular grid: fine enough for the waves everywhere, and for the members at the box."""

from bisect import bisect
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from cutcover.cases.case import Case
from cutcover.cases.lines import Line, member_lines
from cutcover.errors import InputError
from cutcover.ground.profile import Profile, divide
from cutcover.units import Floats

MAX_ELEMENTS = 100_000
MAX_BEAMS = 20_000
_SAME_LINE = 0.03  # m; points of the frame that are nearer than this share a grid line
_ELEMENTS_PER_WAVELENGTH = 10
# The waves travel vertically, so the columns may widen away from the box.
_GROWTH = 1.1  # from one column to the next
_WIDEST = 2.5  # times the size that the waves need
_FULL_SPAN = 4.0  # m; a shorter member has beams shorter in proportion
# The ground's stress is singular at the box's four corners, and decides what reaches the members' faces.
_CORNER_SHARE = 0.5  # of the beams' length
_CORNER_GROWTH = 0.4  # m of size, for each metre away from the box
_THINNEST_GROUND = 0.05  # m; the slabs need some to bear on, even at the surface or on the half-space

Size = Callable[[Floats], Floats]


class Hole(NamedTuple):
    """The box takes a rectangle out of the ground, of this half width, between these two depths, in m."""

    half_width: float
    top: float
    bottom: float


def midpoints(points: Floats) -> Floats:
    """Give the points halfway between each of these and the next."""
    return (points[:-1] + points[1:]) / 2


def hole_of(case: Case) -> Hole:
    """Find the hole that the box makes in the ground.

    A member that tapers counts with its thickness at the middle, and a wall with that of its thickest storey.
    """
    box = case.box
    if not case.analysis.ground_is_outside:
        return Hole(box.width / 2, box.roof_depth, box.base_depth)
    wall = max(box.uprights(storey)[0].thickness_at() for storey in range(len(box.floors) + 1))
    deepest = float(case.ground.profile().boundaries[-1]) - _THINNEST_GROUND
    bottom = min(box.base_depth + box.base.thickness_at() / 2, deepest)
    return Hole((box.width + wall) / 2, max(box.cover_m, _THINNEST_GROUND), bottom)


def _profiles(case: Case) -> Iterator[Profile]:
    return filter(None, (case.ground.profile(), case.ground.backfill_profile()))


def wave_size(case: Case) -> float:
    """Give the largest element, in m, that carries the highest frequency through the slowest soil."""
    slowest = min(profile.values("vs").min() for profile in _profiles(case))
    return slowest / case.analysis.max_frequency_hz / _ELEMENTS_PER_WAVELENGTH


def beam_length(line: Line, longest: float) -> float:
    """Give the length of a member's beams in m, which is less than `longest` if the member is short."""
    return longest * min(1.0, line.clear / _FULL_SPAN)


def trench_half_width(case: Case) -> float:
    """Give the distance in m from the middle of the box to the trench's side, or with no backfill to the wall."""
    box = case.box
    backfill = case.ground.backfill
    return box.width / 2 + (box.wall.thickness_at() / 2 + backfill.width_m if backfill else 0)


def _layering(case: Case) -> list[float]:
    """List the depths at which the soil changes."""
    depths = [depth for profile in _profiles(case) for depth in profile.boundaries]
    backfill = case.ground.backfill
    return [backfill.depth_m, *depths] if backfill and backfill.depth_m else depths


def _with_wanted(needed: Iterable[float], wanted: Iterable[float], least_gap: Callable[[float], float]) -> list[float]:
    """Sort all the needed points, with those of the wanted ones between them that would leave no sliver."""
    points = sorted(needed)
    for point in wanted:
        after = bisect(points, point)
        if 0 < after < len(points) and min(point - points[after - 1], points[after] - point) > least_gap(point):
            points.insert(after, point)
    return points


def _graded(points: Iterable[float], size: Size) -> Floats:
    """Sort the points, and cut each gap into parts no longer than the size there."""
    ends = np.unique(np.round(list(points), 6))
    lines = [ends[:1]]
    for start, stop in pairwise(ends):
        # The samples crowd at a gap's ends, where the size changes fastest.
        samples = start + (stop - start) * (1 - np.cos(np.linspace(0, np.pi, 201))) / 2
        parts_so_far = np.cumsum([0, *np.diff(samples) / size(midpoints(samples))])
        count = int(np.ceil(parts_so_far[-1] - 1e-6))
        cuts = np.linspace(0, parts_so_far[-1], count + 1)[1:]
        lines.append(np.interp(cuts, parts_so_far, samples))
    return np.concatenate(lines)


def _along_members(case: Case, axis: int, far: Size, ends: list[float], wanted: list[float]) -> Floats:
    """Place the grid lines across one axis, in the frame's coordinates. They set the nodes of the outer members.

    `far` gives the elements' size away from the box. There are lines at the model's `ends`, and at those of the
    `wanted` points that leave no sliver.
    """
    lines = [line for line in member_lines(case.box) if line.outer and line.axis == axis]
    wave = wave_size(case)
    hole = hole_of(case)
    corners = (-hole.bottom, -hole.top) if axis else (-hole.half_width, hole.half_width)
    sizes = [min(beam_length(line, case.analysis.member_element_m), wave) for line in lines]

    # A zone is a start, a stop, and the size of the elements between them. Outside it they may grow.
    zones = [(line.ends[0], line.ends[-1], size) for line, size in zip(lines, sizes, strict=True)]
    frame_start, _, first_size = min(zones)
    _, frame_stop, last_size = max(zones)
    zones += [
        (corners[0], frame_start, _CORNER_SHARE * first_size),
        (frame_stop, corners[1], _CORNER_SHARE * last_size),
    ]
    if case.analysis.ground_is_outside:  # stiff ground arches onto the floors and the partitions
        zones += [
            (before.ends[2], after.ends[1], _CORNER_SHARE * min(sizes))
            for before, after in product(lines, repeat=2)
            if before.joints[1] == after.joints[0]
        ]

    def size(points: Floats) -> Floats:
        """Give the largest element that every zone allows at these points."""
        near = (least + _CORNER_GROWTH * np.abs(points - np.clip(points, start, stop)) for start, stop, least in zones)
        return np.minimum.reduce([far(points), *near])

    joints = [*corners, *(point for line in lines for point in (line.ends[0], line.ends[-1]))]
    member_points = [point for line in lines for point in line.needed_points]
    needed = _with_wanted(ends + joints, member_points, lambda _: _SAME_LINE)

    def least_gap(point: float) -> float:
        """Give the thinnest element that is no sliver at this point."""
        return min(0.3 * float(size(np.array(point))), 0.1 * wave)

    return _graded(_with_wanted(needed, wanted, least_gap), size)


def _fitted_to_the_box(case: Case) -> tuple[Floats, Floats]:
    """Give the x and the depths of a grid that is as fine as the beams wherever it meets the box."""
    wave = wave_size(case)
    trench = trench_half_width(case)
    side = max(trench, hole_of(case).half_width) + case.analysis.side_width_m

    def column_width(points: Floats) -> Floats:
        """Widen the columns with their distance from the trench."""
        return np.clip(wave + (_GROWTH - 1) * (np.abs(points) - trench), wave, _WIDEST * wave)

    def row_height(points: Floats) -> Floats:
        """Keep every row fine enough for the waves."""
        return np.full_like(points, wave)

    bottom = case.ground.profile().boundaries[-1]
    boundaries = [-depth for depth in (*_layering(case), case.analysis.model_top_m)]
    xs = _along_members(case, axis=0, far=column_width, ends=[-side, side], wanted=[-trench, trench, 0.0])
    levels = _along_members(case, axis=1, far=row_height, ends=[-bottom, 0.0], wanted=boundaries)
    return xs, -levels[::-1]


def _for_the_waves_alone(case: Case) -> tuple[Floats, Floats]:
    """Give the x and the depths of the papers' grid. Results of format version 1 lie on it, so it must not change."""
    size = wave_size(case)
    trench = trench_half_width(case)
    margin = case.analysis.side_width_m
    lines = member_lines(case.box)
    roofs = [line for line in lines if line.name.startswith("roof")]
    walls = [line for line in lines if line.name.startswith("left_wall")]

    # Beyond the trench the columns widen until they pass the margin, and are then shrunk to fit it.
    roof_points = [end for roof in roofs for end in roof.ends]
    inner = divide([*roof_points, -trench, 0.0, trench], size)
    reach = np.cumsum(size * np.minimum(_GROWTH ** np.arange(1, margin / size + 2), _WIDEST))
    reach = reach[: np.searchsorted(reach, margin) + 1]
    outer = trench + reach * margin / reach[-1]
    xs = np.concatenate([-outer[::-1], inner, outer])
    for roof in roofs:
        xs = roof.in_equal_beams(xs)

    wall_depths = [-end for wall in walls for end in wall.ends]
    bottom = case.ground.profile().boundaries[-1]
    depths = _with_wanted([0.0, *wall_depths, bottom], _layering(case), lambda _: 0.1 * size)
    levels = -divide(depths, size)[::-1]
    for wall in walls:
        levels = wall.in_equal_beams(levels)
    return xs, -levels[::-1]


def grid_lines(case: Case) -> tuple[Floats, Floats]:
    """Give the x of the vertical lines and the depths of the horizontal ones, in m. Refuse too large a mesh."""
    longest = min(case.analysis.member_element_m, 2 * wave_size(case))
    if sum(line.ends[-1] - line.ends[0] for line in member_lines(case.box)) / longest > MAX_BEAMS:
        raise InputError(f"The frame would be past the limit of {MAX_BEAMS:,} beams. Raise analysis.member_element_m.")
    xs, depths = _fitted_to_the_box(case) if case.analysis.read_members_at == "faces" else _for_the_waves_alone(case)
    rows = midpoints(depths)
    columns = midpoints(xs)
    hole = hole_of(case)
    left_out = ((rows > hole.top) & (rows < hole.bottom)).sum() * (np.abs(columns) < hole.half_width).sum()
    count = len(rows) * len(columns) - left_out
    if count > MAX_ELEMENTS:
        raise InputError(
            f"The mesh would have {count:,} elements in {len(rows):,} rows, past the limit of {MAX_ELEMENTS:,}. Merge "
            "thin ground.layers, raise analysis.member_element_m, or lower analysis.max_frequency_hz or "
            "analysis.side_width_m."
        )
    return xs, depths
