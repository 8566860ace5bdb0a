"""The time step that an analysis really takes: `analysis.dt_s`, or a whole fraction of it, and whether it iterates.

The fast path adds to whatever yields a false inertia of its initial stiffness times dt^2/4. The limits below keep
racking and member forces within 3 % of the iterating path's; `studies.invariants` tests that on seeded tunnels.
"""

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
# A beam's initial stiffness times dt^2, over its strength: in s2 per radian, and for shear in s2 per metre.
_TAKEDA_LAG, _PLASTIC_LAG, _SHEAR_LAG = 0.04, 0.006, 0.15
_MOST_FAST_PARTS = 8  # beyond this, iterating is cheaper


class Stepping(NamedTuple):
    dt: float
    iterate: bool


def iterates(case: Case) -> bool:
    """Stiff contact springs switch too sharply for the fast path."""
    return case.analysis.iterate or not case.contact.bonded


def _mean_frequency(motion: Motion) -> float:
    """The root mean square of the frequency, weighted by the acceleration's power."""
    power = np.abs(np.fft.rfft(motion.acceleration)) ** 2
    frequencies = np.fft.rfftfreq(len(motion.acceleration), motion.dt)
    return float(np.sqrt(power @ frequencies**2 / power.sum())) if power.any() else 0.0


def _parts(step: float, longest: float) -> int:
    return max(1, int(np.ceil(step / longest - 1e-9)))


def accurate_step(case: Case, *motions: Motion | None) -> float:
    """Short enough for the mesh and the motions, on either path."""
    highest = case.analysis.max_frequency_hz
    mean = min(highest, max(_mean_frequency(motion) for motion in motions if motion))
    rate = max(_STEPS_IN_SHORTEST_PERIOD * highest, _STEPS_IN_MEAN_PERIOD * mean)
    return case.analysis.dt_s / _parts(case.analysis.dt_s, 1 / rate)


def _fast_limits(rest: AtRest) -> Floats:
    """The longest fast step for each element that can yield."""
    case, beams = rest.mesh.case, rest.beams
    _, sliding, bending = beams.rigidities().T
    turning = (bending + sliding * beams.offset**2) / beams.length / beams.backbones[:, :, 1, 1].min(axis=1)
    in_bending = np.where(beams.bending_law == PLASTIC, _PLASTIC_LAG, _TAKEDA_LAG) / turning
    in_shear = _SHEAR_LAG * beams.shear_capacity * beams.length / sliding
    limits = np.sqrt(np.r_[in_bending[beams.bending_law != ELASTIC], in_shear[np.isfinite(in_shear)]])
    if case.analysis.soil_is_nonlinear:
        soil = rest.mesh.model(case.ground.profile(), backfill=case.ground.backfill_profile()).quads
        limits = np.r_[
            limits, _ELEMENTS_CROSSED * np.sqrt(soil.width * soil.height * soil.density / soil.shear_modulus)
        ]
    limits = np.r_[limits, np.full(len(rest.fibres.dofs), _LONGEST_FAST_STEP)]
    return np.minimum(limits, _LONGEST_FAST_STEP)


def choose_stepping(rest: AtRest, step: float, longest_fast: float = np.inf) -> Stepping:
    """From a step that is accurate when iterating. A linear model is solved exactly by either path."""
    if iterates(rest.mesh.case):
        return Stepping(step, True)
    parts = _parts(step, _fast_limits(rest).min(initial=max(longest_fast, 1e-9)))
    return Stepping(step, True) if parts > _MOST_FAST_PARTS else Stepping(step / parts, False)
