"""The time step that an analysis really takes: `analysis.dt_s`, or a whole fraction of it, and whether it iterates.

The fast path does not iterate to equilibrium. That gives whatever yields a false mass of

    k dt^2 / 4,

where k is its initial stiffness. The limits below keep racking and member forces within 3 % of the iterating path's,
and `studies.verification.invariants` tests that on seeded tunnels.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from cutcover.cases import Case
from cutcover.fem.elements.beams import ELASTIC, PLASTIC
from cutcover.motions import Motion
from cutcover.stages.gravity import AtRest
from cutcover.units import Floats

_STEPS_IN_SHORTEST_PERIOD = 10  # that the mesh resolves
_STEPS_IN_MEAN_PERIOD = 25  # of the motion; Newmark's rule then lengthens that period by 0.5 %
_LONGEST_FAST_STEP = 0.002  # s
_ELEMENTS_CROSSED = 3.0  # by a shear wave in one step
# These are the limits on a beam's initial stiffness times dt^2, over its strength.
_TAKEDA_LAG = 0.04  # s2 per radian
_PLASTIC_LAG = 0.006  # s2 per radian
_SHEAR_LAG = 0.15  # s2 per metre
_MOST_FAST_PARTS = 8  # beyond this, iterating is cheaper


class Stepping(NamedTuple):
    """A time step `dt` in s, and whether each step is iterated to equilibrium."""

    dt: float
    iterate: bool


def iterates(case: Case) -> bool:
    """Tell whether the case must iterate. Stiff contact springs switch too sharply for the fast path."""
    return case.analysis.iterate or not case.contact.bonded


def _mean_frequency(motion: Motion) -> float:
    """Return the root mean square of the frequency in Hz, weighted by the acceleration's power."""
    power = np.abs(np.fft.rfft(motion.acceleration)) ** 2
    frequencies = np.fft.rfftfreq(len(motion.acceleration), motion.dt)
    return float(np.sqrt(power @ frequencies**2 / power.sum())) if power.any() else 0.0


def _parts(step: float, longest: float) -> int:
    """Count the equal parts into which a step must be cut, so that none is longer than `longest`."""
    return max(1, ceil(step / longest - 1e-9))


def accurate_step(case: Case, *motions: Motion | None) -> float:
    """Return a whole fraction of `analysis.dt_s` that is short enough for the mesh and the motions, on either path."""
    highest = case.analysis.max_frequency_hz
    mean = min(highest, max(_mean_frequency(motion) for motion in motions if motion))
    rate = max(_STEPS_IN_SHORTEST_PERIOD * highest, _STEPS_IN_MEAN_PERIOD * mean)
    return case.analysis.dt_s / _parts(case.analysis.dt_s, 1 / rate)


def _fast_limits(rest: AtRest) -> Floats:
    """Return the longest fast step for each element that can yield, in s."""
    case = rest.mesh.case
    beams = rest.beams
    _, sliding, bending = beams.rigidities().T
    rotational_stiffness = (bending + sliding * beams.offset**2) / beams.length
    yield_rotation = beams.backbones[:, :, 1, 1].min(axis=1) / rotational_stiffness
    lag = np.where(beams.bending_law == PLASTIC, _PLASTIC_LAG, _TAKEDA_LAG)
    in_bending = np.sqrt(lag * yield_rotation)
    in_shear = np.sqrt(_SHEAR_LAG * beams.shear_capacity * beams.length / sliding)
    limits = [
        in_bending[beams.bending_law != ELASTIC],
        in_shear[np.isfinite(in_shear)],
        np.full(len(rest.fibres.dofs), _LONGEST_FAST_STEP),
    ]
    if case.analysis.soil_is_nonlinear:
        soil = rest.mesh.model(case.ground.profile(), backfill=case.ground.backfill_profile()).quads
        crossing_time = np.sqrt(soil.width * soil.height * soil.density / soil.shear_modulus)
        limits.append(_ELEMENTS_CROSSED * crossing_time)
    return np.minimum(np.concatenate(limits), _LONGEST_FAST_STEP)


def choose_stepping(rest: AtRest, step: float, longest_fast: float = np.inf) -> Stepping:
    """Choose between iterating at `step`, which must be accurate for that, and the fast path at a fraction of it.

    `longest_fast` is a further limit on the fast path's step, in s. A linear model is solved exactly by either path.
    """
    if not iterates(rest.mesh.case):
        longest = _fast_limits(rest).min(initial=max(longest_fast, 1e-9))
        parts = _parts(step, longest)
        if parts <= _MOST_FAST_PARTS:
            return Stepping(step / parts, iterate=False)
    return Stepping(step, iterate=True)
