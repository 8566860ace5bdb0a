"""Problems with an exact answer. Each gives the computed value and that answer."""

from collections.abc import Callable

import numpy as np

from cutcover.fem import Beams, Model, solve_static
from cutcover.fem.model import ROTATION, X, Y
from cutcover.ground import Layer, Profile, equivalent_linear, natural_modes, nonlinear_column
from cutcover.motions import Motion

_ROCK = Layer(0.0, 600.0, 2.2)


def ricker(peak: float, hertz: float, seconds: float, dt: float = 0.001) -> Motion:
    phase = (np.pi * hertz * (np.arange(0, seconds, dt) - 1.5 / hertz)) ** 2
    return Motion(peak * (1 - 2 * phase) * np.exp(-phase), dt, name="Ricker pulse")


def _period() -> tuple[float, float]:
    return float(natural_modes(Profile([Layer(20.0, 160.0, 1.8)], _ROCK)).periods[0]), 4 * 20 / 160


def _resonance() -> tuple[float, float]:
    waves = equivalent_linear(Profile([Layer(20.0, 160.0, 1.8)], _ROCK), ricker(1.0, 2.0, 10.0, 0.01)).waves
    return float(np.abs(waves.acceleration(0.0)).max()), 600 * 2.2 / (160 * 1.8)


def _transmission() -> tuple[float, float]:
    column = nonlinear_column(Profile([Layer(40.0, 160.0, 1.8)], _ROCK).subdivided(0.25), ricker(1.0, 8.0, 0.7))
    return column.surface.pga, 2 * 600 * 2.2 / (600 * 2.2 + 160 * 1.8)


def _sliding_block() -> tuple[float, float]:
    """The lower layer yields, and the stiff one rides on it, with half of the lower one's mass.

    Only stiffness-proportional damping is left, and the block is read in mid-slide, once it has stopped ringing.
    """
    layers = [Layer(2.0, 1500.0, 2.0, 0.1), Layer(1.0, 200.0, 2.0, cohesion=20.0, poisson=0.49)]
    column = nonlinear_column(Profile(layers, _ROCK), ricker(10.0, 1.0, 3.0), dt=0.0002, rayleigh_hz=(0.001, 20.0))
    return float(np.interp(1.55, column.surface.time, column.surface.acceleration)), 20.0 / (2.0 * 2.5)


def _cantilever() -> tuple[float, float]:
    count, shear, bending = 5, 2e5, 3e4
    dofs = 3 * np.arange(count)[:, None] + np.arange(6)
    beams = Beams.elastic(dofs, np.tile([0.0, 0.8], (count, 1)), np.tile([1e7, shear, bending], (count, 1)), np.ones(5))
    positions = np.repeat(np.c_[np.zeros(count + 1), 0.8 * np.arange(count + 1)], 3, axis=0)
    model = Model(positions, np.tile([X, Y, ROTATION], count + 1), np.arange(3), beams=beams)
    tip = solve_static(model, 1.0 * (np.arange(model.size) == 3 * count)).displacement[3 * count]
    return 1000 * tip, 1000 * (4**3 / (3 * bending) + 4 / shear)


CLOSED_FORMS: dict[str, Callable[[], tuple[float, float]]] = {
    "period of a layer, 4H/Vs (s)": _period,
    "resonance of an undamped layer, the impedance ratio (-)": _resonance,
    "first arrival through a layer, 2 Zr/(Zr + Zs) (-)": _transmission,
    "acceleration of a block on a yielding layer, c/m (m/s2)": _sliding_block,
    "Timoshenko cantilever under 1 kN, PL^3/3EI + PL/GA (mm)": _cantilever,
}
