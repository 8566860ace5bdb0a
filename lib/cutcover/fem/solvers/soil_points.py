"""The material points of the soil elements, as compiled code keeps and updates them.

Elements go in tiles of four, one to each lane of a register, and a tile's data lie together. While a tile stays
elastic its pseudo-force does not change, so it is only read and checked.
"""

from typing import Any, NamedTuple

import numpy as np

from cutcover._support.compiled import kernel, lean_kernel
from cutcover.fem.elements.quads import ETA, GAUSS, XI, Quads, SoilStress
from cutcover.fem.laws.soil_laws import UNLIMITED, SoilLaw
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
)
from cutcover.units import Floats, Indices

# Rows of a tile. The apex is the mean stress at which frictional soil opens, until the gap closes again, and the
# opening is the mean stress in excess of it.
PER_WIDTH, PER_HEIGHT, AREAL_MODULUS, INITIAL_MEAN, FRICTION, APEX, OPENING, FIRST_SPRING = range(8)
SHEAR_MODULUS = 4  # the last row of an elastic tile
# Rows of each spring in it. Relaxed stress is modulus times plastic strain, by component and then Gauss point.
MODULUS, RADIUS, RELAXED, SPRING_ROWS = 0, 1, 2, 10
_MOST_WIDENING = 2.0  # for soil that has next to no pressure at rest


class QuadState(NamedTuple):
    size: int  # elements; the last tile is filled up with ones that never yield
    dofs: Indices  # (tile, unknown, lane)
    tiles: Floats  # (tile, row, lane)
    u: Floats  # at the last commit
    force: Floats  # the pseudo-force there
    dissipated: Floats
    confining_u: Floats  # if not empty, the displacement at which friction takes its pressure
    history: Floats = np.zeros((0, 0, LANES))  # of hysteretic soil; see `hysteresis_points`


class ElasticTiles(NamedTuple):
    dofs: Indices = np.zeros((0, 8, LANES), np.uint32)
    tiles: Floats = np.zeros((0, SHEAR_MODULUS + 1, LANES))


def tiled(rows: np.ndarray) -> np.ndarray:
    """From (row, element) to (tile, row, lane), repeating the last element to fill the last tile."""
    elements = np.minimum(np.arange(rows.shape[1] + -rows.shape[1] % LANES), rows.shape[1] - 1)
    return np.ascontiguousarray(rows[:, elements.reshape(-1, LANES)].transpose(1, 0, 2))


def elastic_tiles(quads: Quads, numbering: Indices, factors: Floats) -> ElasticTiles:
    """The elements whose factor is not zero, each with its stiffness times that factor."""
    moduli = factors * quads.areal_modulus, np.zeros(len(factors)), factors * quads.shear_modulus
    rows = np.array([1 / quads.width, 1 / quads.height, *moduli])[:, factors != 0]
    tiles = aligned(tiled(rows))
    tiles[-1:, AREAL_MODULUS:, rows.shape[1] % LANES or LANES :] = 0.0
    return ElasticTiles(tiled(numbering[quads.dofs[factors != 0]].T), tiles)


def _widening(quads: Quads, law: SoilLaw, stress: SoilStress) -> Floats:
    """The factor on Mohr-Coulomb's circle with which, at rest, it holds the static stress and the backbone's whole
    strength in simple shear. So it acts only where the pressure falls, as it does over a sinking roof."""
    assert law.hysteresis
    shares = law.hysteresis.plastic + law.hysteresis.secant
    strength = quads.shear_modulus * (shares * law.hysteresis.yield_strains).sum(axis=0)
    needed = np.hypot(np.hypot(*stress.deviator).max(axis=0), strength)
    at_rest = np.maximum(law.radii[0] - law.friction * stress.mean, 1e-9)
    return np.clip(needed / at_rest, 1, _MOST_WIDENING)


def soil_state(quads: Quads, numbering: Indices, stress: SoilStress | None) -> QuadState:
    """The working arrays; they are empty for linear soil, which has no pseudo-force."""
    law = quads.law or SoilLaw(np.zeros((1, 0)), np.zeros((1, 0)), np.zeros(0))
    count = len(law.friction)
    if stress is None or not count:
        stress = quads.unloaded() if count else SoilStress(np.zeros(0), np.zeros((2, 4, 0)))
    rows = np.zeros((FIRST_SPRING + len(law.shares) * SPRING_ROWS, count))
    rows[PER_WIDTH], rows[PER_HEIGHT] = 1 / quads.width[:count], 1 / quads.height[:count]
    rows[AREAL_MODULUS], rows[INITIAL_MEAN] = quads.areal_modulus[:count], stress.mean
    rows[FRICTION], rows[APEX] = law.friction, UNLIMITED
    np.divide(law.radii[0], law.friction, out=rows[APEX], where=law.friction > 0)
    springs = rows[FIRST_SPRING:].reshape(len(law.shares), SPRING_ROWS, count)
    springs[:, MODULUS], springs[:, RADIUS] = law.shares * quads.shear_modulus[:count], law.radii
    springs[:, RELAXED:] = -law.shares[:, None] * stress.deviator.reshape(8, count)
    history = np.zeros((0, 0, LANES))
    if law.hysteresis:
        widening = _widening(quads, law, stress)
        rows[FRICTION] *= widening
        springs[0, RADIUS] = np.where(law.friction > 0, widening * law.radii[0], UNLIMITED)
        history = aligned(tiled(history_rows(law.hysteresis, quads.shear_modulus, stress.deviator)))
    tiles, spare = aligned(tiled(rows)), slice(count % LANES or LANES, None)
    history[-1:, :, spare] = 0.0
    tiles[-1:, APEX, spare] = UNLIMITED
    tiles[-1:, FIRST_SPRING + RADIUS :: SPRING_ROWS, spare] = UNLIMITED
    dofs, size = numbering[quads.dofs[:count]], len(numbering) if count else 0
    force = np.zeros(size)
    if stress.mean.any() or stress.deviator.any():
        np.subtract.at(force, dofs, quads.resisting_forces(stress))
    return QuadState(count, tiled(dofs.T), tiles, np.zeros(size), force, np.zeros(1), np.zeros(0), history)


@lean_kernel
def _strains(dofs: Indices, tiles: Floats, u: Floats, tile: int) -> tuple[Any, Any, Any]:
    """The mean stress before the cut-off at the apex, then ex - ey and gxy at the four Gauss points."""
    row, first = 8 * tile, tile * tiles.shape[1]
    x0, x1, x2, x3 = gather(u, dofs, row), gather(u, dofs, row + 2), gather(u, dofs, row + 4), gather(u, dofs, row + 6)
    row += 1
    y0, y1, y2, y3 = gather(u, dofs, row), gather(u, dofs, row + 2), gather(u, dofs, row + 4), gather(u, dofs, row + 6)
    per_width, per_height = 0.5 * load(tiles, first + PER_WIDTH), 0.5 * load(tiles, first + PER_HEIGHT)
    ex, ey = (x1 + x2 - x0 - x3) * per_width, (y2 + y3 - y0 - y1) * per_height
    gxy = (x2 + x3 - x0 - x1) * per_height + (y1 + y2 - y0 - y3) * per_width
    hourglass_x, hourglass_y = (x0 - x1 + x2 - x3) * GAUSS, (y0 - y1 + y2 - y3) * GAUSS
    lower, upper = ex - ey - hourglass_x * per_width, ex - ey + hourglass_x * per_width
    by_side, by_level = hourglass_y * per_height, hourglass_y * per_width
    left, right = gxy - hourglass_x * per_height, gxy + hourglass_x * per_height
    return (
        load(tiles, first + INITIAL_MEAN) + load(tiles, first + AREAL_MODULUS) * (ex + ey),
        joined(lower + by_side, lower - by_side, upper - by_side, upper + by_side),
        joined(left - by_level, right - by_level, right + by_level, left + by_level),
    )


@lean_kernel
def _trial_stress(tiles: Floats, spring: int, stretch: Any, shear: Any) -> tuple[Any, Any]:
    modulus, relaxed = load(tiles, spring + MODULUS), spring + RELAXED
    return modulus * stretch - load_wide(tiles, relaxed), modulus * shear - load_wide(tiles, relaxed + 4)


@lean_kernel
def _moments(at_points: Any) -> tuple[Any, Any, Any]:
    """The mean over the Gauss points, and the means of the value times each of their two coordinates."""
    a, b, c, d = split(at_points)
    return 0.25 * (a + b + c + d), GAUSS / 4 * (b + c - a - d), GAUSS / 4 * (c + d - a - b)


@lean_kernel
def _add_nodal_forces(dofs: Indices, tiles: Floats, tile: int, stress: tuple[Any, Any, Any], force: Floats) -> None:
    """Those that hold a tile's mean stress, and the two components of its deviator at the Gauss points."""
    first, (mean, deviator1, deviator2) = tile * tiles.shape[1], stress
    half_width, half_height = 0.5 / load(tiles, first + PER_WIDTH), 0.5 / load(tiles, first + PER_HEIGHT)
    (s1, s1_xi, s1_eta), (txy, s2_xi, s2_eta) = _moments(deviator1), _moments(deviator2)
    hourglass_x, hourglass_y = s1_eta * half_height + s2_xi * half_width, s2_eta * half_height - s1_xi * half_width
    for node in range(4):
        on_side, on_top, twist = XI[node] * half_height, ETA[node] * half_width, XI[node] * ETA[node]
        scatter_add(force, dofs, 8 * tile + 2 * node, (mean + s1) * on_side + txy * on_top + twist * hourglass_x)
        scatter_add(force, dofs, 8 * tile + 2 * node + 1, (mean - s1) * on_top + txy * on_side + twist * hourglass_y)


@lean_kernel
def add_elastic_forces(soil: ElasticTiles, factor: float, u: Floats, force: Floats) -> None:
    """Add factor K u. Element by element, that reads a tenth of the memory that the assembled matrix takes."""
    dofs, tiles = soil
    for tile in range(len(tiles)):
        mean, stretch, shear = _strains(dofs, tiles, u, tile)
        modulus = factor * load(tiles, tile * tiles.shape[1] + SHEAR_MODULUS)
        _add_nodal_forces(dofs, tiles, tile, (factor * mean, modulus * stretch, modulus * shear), force)


@lean_kernel
def _add_changes(state: QuadState, u: Floats, force: Floats, commit: bool) -> None:
    """Add the change of pseudo-force from the last commit to `u`."""
    dofs, tiles, history, dissipated = state.dofs, state.tiles, state.history, wide_zero()
    is_hysteretic = len(history) > 0
    for tile in range(len(tiles)):
        first = tile * tiles.shape[1]
        mean, stretch, shear = _strains(dofs, tiles, u, tile)
        opening = maximum(0.0, mean - load(tiles, first + APEX))
        opened = opening - load(tiles, first + OPENING)
        changed = any_above(opened * opened, 0.0)
        if len(state.confining_u):
            mean = _strains(dofs, tiles, state.confining_u, tile)[0]
        confinement = maximum(0.0 - mean, 0.0 - load(tiles, first + APEX)) * load(tiles, first + FRICTION)
        s1 = s2 = lost = wide_zero()
        for spring in range(first + FIRST_SPRING, first + tiles.shape[1], SPRING_ROWS):
            radius, (t1, t2) = load(tiles, spring + RADIUS) + confinement, _trial_stress(tiles, spring, stretch, shear)
            drop1 = drop2 = work = wide_zero()
            if is_hysteretic:
                drop1, drop2 = softening(history, tile, t1, t2, commit)
                t1, t2 = t1 - drop1, t2 - drop2
            if any_above(t1 * t1 + t2 * t2, radius * radius):
                size = root(t1 * t1 + t2 * t2) + 1e-30
                excess = maximum(0.0, size - radius)
                share, work = excess / size, radius * excess  # radial return
                drop1, drop2, t1, t2 = drop1 + share * t1, drop2 + share * t2, t1 - share * t1, t2 - share * t2
            elif not is_hysteretic:
                continue
            changed, s1, s2 = True, s1 + drop1, s2 + drop2
            if commit:
                store(tiles, spring + RELAXED, load_wide(tiles, spring + RELAXED) + drop1)
                store(tiles, spring + RELAXED + 4, load_wide(tiles, spring + RELAXED + 4) + drop2)
                if is_hysteretic:
                    work = inelastic_work(history, tile, (t1, t2), (drop1, drop2))
                lost += work * (1.0 / load(tiles, spring + MODULUS))
        if changed:
            _add_nodal_forces(dofs, tiles, tile, (opened, s1, s2), force)
            if commit:
                store(tiles, first + OPENING, opening)
                dissipated += lost * (1.0 / (load(tiles, first + PER_WIDTH) * load(tiles, first + PER_HEIGHT)))
    if commit:
        state.dissipated[0] += summed(_moments(dissipated)[0])


@lean_kernel
def add_soil_forces(state: QuadState, u: Floats, force: Floats, commit: bool) -> None:
    """Add the pseudo-force at displacement `u`; with `commit`, keep the new plastic strain."""
    committed_u, committed_force = state.u, state.force
    _add_changes(state, u, committed_force if commit else force, commit)
    for i in range(len(committed_force)):
        force[i] += committed_force[i]
    if commit:
        copy_values(committed_u, u[: len(committed_u)])


@lean_kernel
def write_pseudo_stress(state: QuadState, out: Floats) -> None:
    """The committed pseudo-stress at the centres, as (mean/s1/s2, element)."""
    tiles = state.tiles
    for element in range(out.shape[1]):
        tile, lane = element // LANES, element % LANES
        out[0, element] = tiles[tile, OPENING, lane] - tiles[tile, INITIAL_MEAN, lane]
        for component in range(2):
            total = 0.0
            for row in range(FIRST_SPRING + RELAXED + 4 * component, tiles.shape[1], SPRING_ROWS):
                for point in range(4):
                    total += tiles[tile, row + point, lane]
            out[1 + component, element] = total / 4


@kernel
def _committed(state: QuadState) -> Floats:
    """As (tile, row, lane): the mean stress, the deviator's eight values, and the stored energy."""
    tiles, count = state.tiles, len(state.tiles)
    out = np.zeros((count, 10, LANES))
    for tile in range(count):
        first = tile * tiles.shape[1]
        mean, stretch, shear = _strains(state.dofs, tiles, state.u, tile)
        carried = mean - load(tiles, first + OPENING)
        energy = carried * (mean - 0.5 * carried) / load(tiles, first + AREAL_MODULUS)
        s1 = s2 = wide_zero()
        for spring in range(first + FIRST_SPRING, first + tiles.shape[1], SPRING_ROWS):
            t1, t2 = _trial_stress(tiles, spring, stretch, shear)
            energy += 0.5 * _moments(t1 * t1 + t2 * t2)[0] / load(tiles, spring + MODULUS)
            s1, s2 = s1 + t1, s2 + t2
        store(out, 10 * tile, mean)
        store(out, 10 * tile + 1, s1)
        store(out, 10 * tile + 5, s2)
        store(out, 10 * tile + 9, energy / (load(tiles, first + PER_WIDTH) * load(tiles, first + PER_HEIGHT)))
    return out


def soil_stress(state: QuadState) -> SoilStress:
    rows = _committed(state).transpose(1, 0, 2).reshape(10, -1)[:, : state.size]
    return SoilStress(rows[0].copy(), rows[1:9].reshape(2, 4, -1))


def soil_work(state: QuadState) -> float:
    """Stored plus dissipated energy, from the material points alone."""
    return float(_committed(state)[:, 9].ravel()[: state.size].sum() + state.dissipated[0])
