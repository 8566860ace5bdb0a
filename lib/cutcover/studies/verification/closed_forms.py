"""Problems with an exact answer. Each gives the computed value and that answer."""

from collections.abc import Callable, Sequence

import numpy as np

from cutcover.fem import Beams, Model, solve_static
from cutcover.fem.model import ROTATION, X, Y
from cutcover.ground import Layer, Profile, equivalent_linear, natural_modes, nonlinear_column
from cutcover.motions import Motion
from cutcover.units import Floats

_ROCK = Layer(0.0, vs=600.0, density=2.2)
_LAYER_ON_ROCK = Profile([Layer(20.0, vs=160.0, density=1.8)], _ROCK)


def ricker(peak: float, hertz: float, seconds: float, dt: float = 0.001) -> Motion:
    """Make a Ricker wavelet of acceleration, whose peak comes one and a half periods after its start.

    Parameters
    ----------
    peak : float
        The peak acceleration, in m/s2.
    hertz : float
        The frequency at which its Fourier spectrum is largest, in Hz.
    seconds : float
        The duration, in s.
    dt : float
        The time step, in s.

    Returns
    -------
    Motion
        The wavelet, as an outcrop motion.
    """
    phase = (np.pi * hertz * (np.arange(0, seconds, dt) - 1.5 / hertz)) ** 2
    return Motion(peak * (1 - 2 * phase) * np.exp(-phase), dt, name="Ricker pulse")


def chain_of_beams(nodes: Floats, rigidities: Sequence[float], mass: float, fixed: Sequence[int]) -> Model:
    """Join each of these points to the next by an elastic beam with this EA, GA and EI, and this mass in t/m.

    Node n has the unknowns 3n, 3n + 1 and 3n + 2, and `fixed` lists those that are held.
    """
    count = len(nodes) - 1
    dofs = 3 * np.arange(count)[:, None] + np.arange(6)
    beams = Beams.elastic(dofs, np.diff(nodes, axis=0), np.tile(rigidities, (count, 1)), np.full(count, mass))
    return Model(np.repeat(nodes, 3, axis=0), np.tile([X, Y, ROTATION], len(nodes)), np.array(fixed), beams=beams)


def _period() -> tuple[float, float]:
    return float(natural_modes(_LAYER_ON_ROCK).periods[0]), 4 * 20 / 160


def _resonance() -> tuple[float, float]:
    waves = equivalent_linear(_LAYER_ON_ROCK, ricker(peak=1.0, hertz=2.0, seconds=10.0, dt=0.01)).waves
    return float(np.abs(waves.acceleration(0.0)).max()), 600 * 2.2 / (160 * 1.8)


def _transmission() -> tuple[float, float]:
    ground = Profile([Layer(40.0, vs=160.0, density=1.8)], _ROCK).subdivided(0.25)
    column = nonlinear_column(ground, ricker(peak=1.0, hertz=8.0, seconds=0.7))
    return column.surface.pga, 2 * 600 * 2.2 / (600 * 2.2 + 160 * 1.8)


def _sliding_block() -> tuple[float, float]:
    """The lower layer yields, and the stiff one rides on it, with half of the lower one's mass.

    Only stiffness-proportional damping is left, and the block is read in mid-slide, once it has stopped ringing.
    """
    layers = [
        Layer(2.0, vs=1500.0, density=2.0, damping=0.1),
        Layer(1.0, vs=200.0, density=2.0, cohesion=20.0, poisson=0.49),
    ]
    pulse = ricker(peak=10.0, hertz=1.0, seconds=3.0)
    column = nonlinear_column(Profile(layers, _ROCK), pulse, dt=0.0002, rayleigh_hz=(0.001, 20.0))
    return float(np.interp(1.55, column.surface.time, column.surface.acceleration)), 20.0 / (2.0 * 2.5)


def _cantilever() -> tuple[float, float]:
    """It is 4 m tall, in five beams, and is pushed sideways at its tip."""
    shear = 2e5
    bending = 3e4
    model = chain_of_beams(np.linspace([0, 0], [0, 4], 6), (1e7, shear, bending), mass=1.0, fixed=range(3))
    load = np.zeros(model.size)
    load[-3] = 1.0
    tip = solve_static(model, load).displacement[-3]
    return 1000 * tip, 1000 * (4**3 / (3 * bending) + 4 / shear)


CLOSED_FORMS: dict[str, Callable[[], tuple[float, float]]] = {
    "period of a layer, 4H/Vs (s)": _period,
    "resonance of an undamped layer, the impedance ratio (-)": _resonance,
    "first arrival through a layer, 2 Zr/(Zr + Zs) (-)": _transmission,
    "acceleration of a block on a yielding layer, c/m (m/s2)": _sliding_block,
    "Timoshenko cantilever under 1 kN, PL^3/3EI + PL/GA (mm)": _cantilever,
}
