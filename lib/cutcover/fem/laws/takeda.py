"""Takeda's moment-curvature hysteresis, with a different trilinear backbone on each side.

- Loading past the earlier peak follows the backbone.
- Unloading before yield aims at the opposite cracking point. After yield its slope is
  (Mc + My)/(phi_c + phi_y) (phi_y/phi_max)^0.4, and never less than the secant.
- From zero moment, reloading aims at the earlier peak on that side: first the peaks of open inner loops,
  newest first, then the outermost (the cracking point, if that side never cracked).
- Passing a peak closes its loop and forgets the inner peaks made since.

A backbone is (side, curvature or moment, cracking/yield/ultimate), in magnitudes; side 0 is positive.
"""

import numpy as np

from cutcover._support.compiled import lean_kernel
from cutcover.units import Floats

_UNLOADING_POWER = 0.4
_DEPTH = 8  # peaks remembered on a side; a further one replaces the newest
_CURVATURE, _MOMENT, _UNLOADING, _COUNT, _SLOPE, _PEAKS = 0, 1, 2, 3, 5, 7
MEMORY_SIZE = _PEAKS + 2 * _DEPTH * 3  # a peak is curvature, moment and the other side's count then


def virgin_memory(backbones: Floats) -> Floats:
    """One row of memory for each backbone, for sections that were never loaded."""
    memory = np.zeros((len(backbones), MEMORY_SIZE))
    for side in range(2):
        cracking = backbones[:, side, :, 0]
        first = _PEAKS + side * _DEPTH * 3
        memory[:, _COUNT + side] = memory[:, first + 2] = 1
        memory[:, _SLOPE + side] = cracking[:, 1] / cracking[:, 0]
        memory[:, first : first + 2] = cracking
    return memory


@lean_kernel
def _on_backbone(backbone: Floats, side: int, curvature: float) -> float:
    branch = 0 if curvature < backbone[side, 0, 1] else 1
    rise = backbone[side, 1, branch + 1] - backbone[side, 1, branch]
    run = backbone[side, 0, branch + 1] - backbone[side, 0, branch]
    return backbone[side, 1, branch] + rise / run * (curvature - backbone[side, 0, branch])


@lean_kernel
def _keep_outermost(backbone: Floats, memory: Floats, side: int, curvature: float, moment: float) -> None:
    yield_curvature = backbone[side, 0, 1]
    slope = (min(moment, backbone[side, 1, 1]) + backbone[1 - side, 1, 0]) / (
        min(curvature, yield_curvature) + backbone[1 - side, 0, 0]
    )
    if curvature >= yield_curvature:
        slope *= (yield_curvature / curvature) ** _UNLOADING_POWER
    memory[_SLOPE + side] = max(slope, moment / curvature)
    outermost = _PEAKS + side * _DEPTH * 3
    memory[outermost], memory[outermost + 1] = curvature, moment


@lean_kernel
def _moment_at(backbone: Floats, memory: Floats, curvature: float, commit: bool) -> float:
    """After moving straight to `curvature`. Only with `commit` does `memory` change."""
    if curvature == memory[_CURVATURE]:
        return memory[_MOMENT]
    side = 0 if curvature > memory[_CURVATURE] else 1
    other, sign = 1 - side, 1.0 - 2.0 * side
    # Mirrored, so that the movement is always to the right.
    x, y, goal = sign * memory[_CURVATURE], sign * memory[_MOMENT], sign * curvature
    count, other_count, unloading = int(memory[_COUNT + side]), memory[_COUNT + other], memory[_UNLOADING]
    if y < 0:
        if commit and not unloading:
            other_count = min(other_count + 1, _DEPTH)
            peak = _PEAKS + (other * _DEPTH + int(other_count) - 1) * 3
            memory[peak], memory[peak + 1], memory[peak + 2] = -x, -y, count
        slope = memory[_SLOPE + other]
        reached = y + slope * (goal - x)
        unloading = 1.0 if reached < 0 else 0.0
        x, y = (goal, reached) if reached < 0 else (x - y / slope, 0.0)
    while x < goal:
        peak = _PEAKS + (side * _DEPTH + count - 1) * 3
        if goal < memory[peak]:
            y += (memory[peak + 1] - y) * (goal - x) / (memory[peak] - x)
            break
        if memory[peak] > x:
            x, y = memory[peak], memory[peak + 1]
        unloading, other_count = 0.0, min(other_count, memory[peak + 2])
        if count == 1:
            y = _on_backbone(backbone, side, goal)
            if commit:
                _keep_outermost(backbone, memory, side, goal, y)
            break
        count -= 1
    if commit:
        memory[_CURVATURE], memory[_MOMENT], memory[_UNLOADING] = curvature, sign * y, unloading
        memory[_COUNT + side], memory[_COUNT + other] = count, other_count
    return sign * y


@lean_kernel
def takeda_moment(backbone: Floats, memory: Floats, curvature: float) -> float:
    """Move straight to `curvature`, updating `memory`, and give the moment there."""
    return _moment_at(backbone, memory, curvature, True)


@lean_kernel
def curvature_in_series(
    backbone: Floats, memory: Floats, rigidity: float, restraint: float, trial: float
) -> tuple[float, float]:
    """The curvature and moment of a section in an elastic beam, leaving `memory` as it is.

    The moment would be `trial` if the section stayed elastic. It is less by `restraint` times the rigidity times
    the new inelastic curvature. The law is piecewise straight, so a few steps of regula falsi find the root.
    """
    start, first = memory[_CURVATURE], memory[_MOMENT]
    near, near_miss = start, first - trial
    far, far_miss, moment = start - near_miss / (rigidity * min(restraint, 1.0)), 0.0, first
    curvature = far
    for iteration in range(60):
        moment = _moment_at(backbone, memory, curvature, False)
        miss = moment - trial + restraint * (rigidity * (curvature - start) - (moment - first))
        if not abs(miss) > 1e-11 * (abs(trial) + backbone[0, 1, 0]):
            break
        if iteration and miss * far_miss < 0:
            near, near_miss = far, far_miss
        elif iteration:
            near_miss /= 2  # the Illinois rule, or one end of the bracket would never move
        far, far_miss = curvature, miss
        curvature = far - far_miss * (far - near) / (far_miss - near_miss)
    return curvature, moment
