"""The material points of the soil elements, as compiled code keeps and updates them.

This is the fast copy of `SoilPoints` in `laws/soil_update.py`, which explains the law. Elements go in tiles of four,
one to each lane of a register, and a tile's data lie together. While a tile stays elastic its pseudo-force does not
change, so it is only read and checked.
"""

from typing import Any, NamedTuple

import numpy as np

from cutcover._support.compiled import kernel, lean_kernel
from cutcover.fem.elements.quads import ETA, GAUSS, XI, Quads, SoilStress
from cutcover.fem.laws.soil_laws import UNLIMITED
from cutcover.fem.laws.soil_update import apex_stress, with_widened_circle
from cutcover.fem.solvers.hysteresis_points import history_rows, inelastic_work, softening
from cutcover.fem.solvers.lanes import (
    LANES,
    aligned,
    any_above,
    copy_values,
    gather,
    joined,
    load,
    load_wide,
    maximum,
    root,
    scatter_add,
    split,
    store,
    summed,
    wide_zero,
    zero,
)
from cutcover.units import Floats, Indices

# The rows of a tile. The apex is the mean stress at which frictional soil opens, until the gap closes again, and the
# opening is the mean stress in excess of it.
PER_WIDTH, PER_HEIGHT, AREAL_MODULUS, INITIAL_MEAN, FRICTION, APEX, OPENING, FIRST_SPRING = range(8)
SHEAR_MODULUS = 4  # the last row of an elastic tile
# The rows of each spring. The relaxed stress is modulus times plastic strain, by component and then by Gauss point.
MODULUS, RADIUS, RELAXED = range(3)
SPRING_ROWS = 10


class QuadState(NamedTuple):
    """The working arrays of nonlinear soil."""

    size: int  # elements; the last tile is filled up with ones that never yield
    dofs: Indices  # (tile, unknown, lane)
    tiles: Floats  # (tile, row, lane)
    u: Floats  # at the last commit
    force: Floats  # the pseudo-force there
    dissipated: Floats
    confining_u: Floats  # if not empty, the displacement at which friction takes its pressure
    history: Floats = np.zeros((0, 0, LANES))  # of hysteretic soil; see `hysteresis_points`


class ElasticTiles(NamedTuple):
    """A stiffness matrix of soil, kept as its elements' sizes and moduli."""

    dofs: Indices = np.zeros((0, 8, LANES), np.uint32)
    tiles: Floats = np.zeros((0, SHEAR_MODULUS + 1, LANES))


def tiled(rows: np.ndarray) -> np.ndarray:
    """Rearrange (row, element) as (tile, row, lane), repeating the last element to fill the last tile."""
    count = rows.shape[1]
    elements = np.minimum(np.arange(count + -count % LANES), count - 1)
    return np.ascontiguousarray(rows[:, elements.reshape(-1, LANES)].transpose(1, 0, 2))


def _spare_lanes(count: int) -> slice:
    """Give the lanes of the last tile that hold none of `count` elements."""
    return slice(count % LANES or LANES, None)


def elastic_tiles(quads: Quads, numbering: Indices, factors: Floats) -> ElasticTiles:
    """Lay out the elements whose factor is not zero, each with its stiffness times that factor."""
    used = factors != 0
    no_stress = np.zeros(len(factors))
    rows = [1 / quads.width, 1 / quads.height, factors * quads.areal_modulus, no_stress, factors * quads.shear_modulus]
    tiles = aligned(tiled(np.array(rows)[:, used]))
    tiles[-1:, AREAL_MODULUS:, _spare_lanes(used.sum())] = 0.0
    return ElasticTiles(tiled(numbering[quads.dofs[used]].T), tiles)


def soil_state(quads: Quads, numbering: Indices, stress: SoilStress | None) -> QuadState:
    """Lay out the soil under its initial stress. Linear soil has no pseudo-force, so its arrays are empty."""
    nothing = np.zeros(0)
    if quads.law is None:
        no_tiles = np.zeros((0, FIRST_SPRING + SPRING_ROWS, LANES))
        return QuadState(0, ElasticTiles().dofs, no_tiles, nothing, nothing, np.zeros(1), nothing)
    count = len(quads.dofs)
    stress = stress or quads.unloaded()
    law = with_widened_circle(quads.law, quads.shear_modulus, stress)
    rows = np.zeros((FIRST_SPRING + len(law.shares) * SPRING_ROWS, count))
    rows[PER_WIDTH] = 1 / quads.width
    rows[PER_HEIGHT] = 1 / quads.height
    rows[AREAL_MODULUS] = quads.areal_modulus
    rows[INITIAL_MEAN] = stress.mean
    rows[FRICTION] = law.friction
    rows[APEX] = apex_stress(quads.law)
    springs = rows[FIRST_SPRING:].reshape(-1, SPRING_ROWS, count)
    springs[:, MODULUS] = law.shares * quads.shear_modulus
    springs[:, RADIUS] = law.radii
    springs[:, RELAXED:] = -law.shares[:, None] * stress.deviator.reshape(8, count)

    tiles = aligned(tiled(rows))
    spare = _spare_lanes(count)
    tiles[-1, APEX, spare] = UNLIMITED
    tiles[-1, FIRST_SPRING + RADIUS :: SPRING_ROWS, spare] = UNLIMITED
    dofs = numbering[quads.dofs]
    force = np.zeros(len(numbering))
    np.subtract.at(force, dofs, quads.resisting_forces(stress))
    state = QuadState(count, tiled(dofs.T), tiles, np.zeros_like(force), force, np.zeros(1), nothing)
    if not law.hysteresis:
        return state
    history = aligned(tiled(history_rows(law.hysteresis, quads.shear_modulus, stress.deviator)))
    history[-1, :, spare] = 0.0
    return state._replace(history=history)


@lean_kernel
def _at_corners(u: Floats, dofs: Indices, row: int) -> tuple[Any, Any, Any, Any]:
    """Give one direction's displacement at the four nodes, anticlockwise from the lower left."""
    return gather(u, dofs, row), gather(u, dofs, row + 2), gather(u, dofs, row + 4), gather(u, dofs, row + 6)


@lean_kernel
def _strains(dofs: Indices, tiles: Floats, u: Floats, tile: int) -> tuple[Any, Any, Any]:
    """Give the mean stress before the cut-off at the apex, and then ex - ey and gxy at the four Gauss points.

    Each strain is its value at the centre, plus or minus what the two hourglass modes add at that point.
    """
    first = tile * tiles.shape[1]
    x0, x1, x2, x3 = _at_corners(u, dofs, 8 * tile)
    y0, y1, y2, y3 = _at_corners(u, dofs, 8 * tile + 1)
    per_width = 0.5 * load(tiles, first + PER_WIDTH)
    per_height = 0.5 * load(tiles, first + PER_HEIGHT)
    ex = (x1 + x2 - x0 - x3) * per_width
    ey = (y2 + y3 - y0 - y1) * per_height
    gxy = (x2 + x3 - x0 - x1) * per_height + (y1 + y2 - y0 - y3) * per_width
    hourglass_x = (x0 - x1 + x2 - x3) * GAUSS
    hourglass_y = (y0 - y1 + y2 - y3) * GAUSS
    mean = load(tiles, first + INITIAL_MEAN) + load(tiles, first + AREAL_MODULUS) * (ex + ey)

    lower = ex - ey - hourglass_x * per_width
    upper = ex - ey + hourglass_x * per_width
    by_side = hourglass_y * per_height
    stretch = joined(lower + by_side, lower - by_side, upper - by_side, upper + by_side)

    left = gxy - hourglass_x * per_height
    right = gxy + hourglass_x * per_height
    by_level = hourglass_y * per_width
    shear = joined(left - by_level, right - by_level, right + by_level, left + by_level)
    return mean, stretch, shear


@lean_kernel
def _trial_stress(tiles: Floats, spring: int, stretch: Any, shear: Any) -> tuple[Any, Any]:
    """Give the deviator that a spring would carry if it yielded no further."""
    modulus = load(tiles, spring + MODULUS)
    relaxed = spring + RELAXED
    return modulus * stretch - load_wide(tiles, relaxed), modulus * shear - load_wide(tiles, relaxed + 4)


@lean_kernel
def _relax(tiles: Floats, spring: int, drop1: Any, drop2: Any) -> None:
    """Lower a spring's stress for good."""
    relaxed = spring + RELAXED
    store(tiles, relaxed, load_wide(tiles, relaxed) + drop1)
    store(tiles, relaxed + 4, load_wide(tiles, relaxed + 4) + drop2)


@lean_kernel
def _moments(at_points: Any) -> tuple[Any, Any, Any]:
    """Give the mean over the Gauss points, and the means of the value times each of their two coordinates."""
    a, b, c, d = split(at_points)
    return 0.25 * (a + b + c + d), GAUSS / 4 * (b + c - a - d), GAUSS / 4 * (c + d - a - b)


@lean_kernel
def _add_nodal_forces(dofs: Indices, tiles: Floats, tile: int, stress: tuple[Any, Any, Any], force: Floats) -> None:
    """Add the forces that hold a tile's mean stress, and the two components of its deviator at the Gauss points."""
    first = tile * tiles.shape[1]
    half_width = 0.5 / load(tiles, first + PER_WIDTH)
    half_height = 0.5 / load(tiles, first + PER_HEIGHT)
    mean, deviator1, deviator2 = stress
    s1, s1_xi, s1_eta = _moments(deviator1)
    s2, s2_xi, s2_eta = _moments(deviator2)
    hourglass_x = s1_eta * half_height + s2_xi * half_width
    hourglass_y = s2_eta * half_height - s1_xi * half_width
    for node in range(4):
        on_side = XI[node] * half_height
        on_top = ETA[node] * half_width
        twist = XI[node] * ETA[node]
        row = 8 * tile + 2 * node
        scatter_add(force, dofs, row, (mean + s1) * on_side + s2 * on_top + twist * hourglass_x)
        scatter_add(force, dofs, row + 1, (mean - s1) * on_top + s2 * on_side + twist * hourglass_y)


@lean_kernel
def add_elastic_forces(soil: ElasticTiles, factor: float, u: Floats, force: Floats) -> None:
    """Add factor K u. Element by element, that reads a tenth of the memory that the assembled matrix takes."""
    dofs, tiles = soil
    for tile in range(len(tiles)):
        mean, stretch, shear = _strains(dofs, tiles, u, tile)
        modulus = factor * load(tiles, tile * tiles.shape[1] + SHEAR_MODULUS)
        _add_nodal_forces(dofs, tiles, tile, (factor * mean, modulus * stretch, modulus * shear), force)


@lean_kernel
def _per_area(tiles: Floats, first: int) -> Any:
    return load(tiles, first + PER_WIDTH) * load(tiles, first + PER_HEIGHT)


@lean_kernel
def _share_outside(squared_size: Any, radius: Any) -> Any:
    """Give the share of a deviator that lies outside its yield circle, and that the radial return takes away."""
    size = root(squared_size) + 1e-30
    return maximum(0.0, size - radius) / size


@lean_kernel
def _update_springs(tiles: Floats, tile: int, stretch: Any, shear: Any, frictional_strength: Any, commit: bool) -> Any:
    """Update a tile of Mohr-Coulomb or Ramberg-Osgood soil, at all four Gauss points at once.

    It gives the two components of the drop, by which the deviator falls short of its elastic trial value. Then come the
    work that was dissipated in a unit area, and whether any spring yielded.
    """
    first = tile * tiles.shape[1]
    drop1 = drop2 = wide_zero()
    work = zero()
    has_yielded = False
    for spring in range(first + FIRST_SPRING, first + tiles.shape[1], SPRING_ROWS):
        radius = load(tiles, spring + RADIUS) + frictional_strength
        s1, s2 = _trial_stress(tiles, spring, stretch, shear)
        squared_size = s1 * s1 + s2 * s2
        if any_above(squared_size, radius * radius):
            has_yielded = True
            share = _share_outside(squared_size, radius)
            drop1 += share * s1
            drop2 += share * s2
            if commit:
                _relax(tiles, spring, share * s1, share * s2)
                stress_times_drop = (1.0 - share) * share * squared_size
                work += _moments(stress_times_drop)[0] / load(tiles, spring + MODULUS)
    return drop1, drop2, work, has_yielded


@lean_kernel
def _update_hysteretic(
    state: QuadState, tile: int, stretch: Any, shear: Any, frictional_strength: Any, commit: bool
) -> Any:
    """Do as `_update_springs` does, for hysteretic soil, whose one spring is in series with its backbone."""
    tiles = state.tiles
    spring = tile * tiles.shape[1] + FIRST_SPRING
    radius = load(tiles, spring + RADIUS) + frictional_strength
    trial1, trial2 = _trial_stress(tiles, spring, stretch, shear)
    drop1, drop2 = softening(state.history, tile, trial1, trial2, commit)
    s1 = trial1 - drop1
    s2 = trial2 - drop2
    if any_above(s1 * s1 + s2 * s2, radius * radius):
        share = _share_outside(s1 * s1 + s2 * s2, radius)
        drop1 += share * s1
        drop2 += share * s2
    work = zero()
    if commit:
        _relax(tiles, spring, drop1, drop2)
        at_points = inelastic_work(state.history, tile, (trial1 - drop1, trial2 - drop2), (drop1, drop2))
        work = _moments(at_points)[0] / load(tiles, spring + MODULUS)
    return drop1, drop2, work, True


@lean_kernel
def _add_changes(state: QuadState, u: Floats, force: Floats, commit: bool) -> None:
    """Add the change of pseudo-force from the last commit to `u`, which comes from the opening and from the drop."""
    dofs = state.dofs
    tiles = state.tiles
    dissipated = zero()
    for tile in range(len(tiles)):
        first = tile * tiles.shape[1]
        mean, stretch, shear = _strains(dofs, tiles, u, tile)
        apex = load(tiles, first + APEX)
        opening = maximum(0.0, mean - apex)
        opened = opening - load(tiles, first + OPENING)
        if len(state.confining_u):
            mean = _strains(dofs, tiles, state.confining_u, tile)[0]
        pressure = maximum(0.0 - mean, 0.0 - apex)
        friction = pressure * load(tiles, first + FRICTION)
        if len(state.history):
            drop1, drop2, work, has_yielded = _update_hysteretic(state, tile, stretch, shear, friction, commit)
        else:
            drop1, drop2, work, has_yielded = _update_springs(tiles, tile, stretch, shear, friction, commit)
        if has_yielded or any_above(opened * opened, 0.0):
            if commit:
                store(tiles, first + OPENING, opening)
                dissipated += work / _per_area(tiles, first)
            _add_nodal_forces(dofs, tiles, tile, (opened, drop1, drop2), force)
    if commit:
        state.dissipated[0] += summed(dissipated)


@lean_kernel
def add_soil_forces(state: QuadState, u: Floats, force: Floats, commit: bool) -> None:
    """Add the soil's pseudo-force at a displacement.

    Parameters
    ----------
    state : QuadState
        The soil, as `soil_state` laid it out.
    u : ndarray
        The displacement of each unknown, in m.
    force : ndarray
        The forces in kN to which it is added, in place.
    commit : bool
        Whether to keep the new plastic strain, or only to try the displacement.
    """
    _add_changes(state, u, state.force if commit else force, commit)
    for i in range(len(state.force)):
        force[i] += state.force[i]
    if commit:
        copy_values(state.u, u[: len(state.u)])


@lean_kernel
def write_pseudo_stress(state: QuadState, out: Floats) -> None:
    """Write the committed pseudo-stress at the elements' centres into `out`, as (mean/s1/s2, element)."""
    tiles = state.tiles
    for element in range(out.shape[1]):
        tile, lane = divmod(element, LANES)
        out[0, element] = tiles[tile, OPENING, lane] - tiles[tile, INITIAL_MEAN, lane]
        for component in range(2):
            total = 0.0
            for row in range(FIRST_SPRING + RELAXED + 4 * component, tiles.shape[1], SPRING_ROWS):
                for point in range(4):
                    total += tiles[tile, row + point, lane]
            out[1 + component, element] = total / 4


@kernel
def _committed(state: QuadState) -> Floats:
    """Give, as (tile, row, lane), the mean stress, the deviator's eight values and the stored energy."""
    tiles = state.tiles
    out = np.zeros((len(tiles), 10, LANES))
    for tile in range(len(tiles)):
        first = tile * tiles.shape[1]
        mean, stretch, shear = _strains(state.dofs, tiles, state.u, tile)
        carried = mean - load(tiles, first + OPENING)
        energy = carried * (mean - 0.5 * carried) / load(tiles, first + AREAL_MODULUS)
        total1 = total2 = wide_zero()
        for spring in range(first + FIRST_SPRING, first + tiles.shape[1], SPRING_ROWS):
            s1, s2 = _trial_stress(tiles, spring, stretch, shear)
            energy += 0.5 * _moments(s1 * s1 + s2 * s2)[0] / load(tiles, spring + MODULUS)
            total1 += s1
            total2 += s2
        store(out, 10 * tile, mean)
        store(out, 10 * tile + 1, total1)
        store(out, 10 * tile + 5, total2)
        store(out, 10 * tile + 9, energy / _per_area(tiles, first))
    return out


def soil_stress(state: QuadState) -> SoilStress:
    """Read the stress at the last commit.

    Parameters
    ----------
    state : QuadState
        The soil, as `soil_state` laid it out.

    Returns
    -------
    SoilStress
        In kPa. Where the soil has opened, the mean is the elastic one past the apex, so that a later stage has the gap.
    """
    rows = _committed(state).transpose(1, 0, 2).reshape(10, -1)[:, : state.size]
    return SoilStress(rows[0].copy(), rows[1:9].reshape(2, 4, -1))


def soil_work(state: QuadState) -> float:
    """Give the stored plus the dissipated energy in kJ, from the material points alone."""
    stored = _committed(state)[:, 9].ravel()[: state.size]
    return float(stored.sum() + state.dissipated[0])
