"""The moment-curvature hysteresis of Takeda, Sozen and Nielsen (1970), with its own trilinear backbone on each side.

- Loading past the earlier peak follows the backbone.
- Unloading before yield aims at the opposite cracking point. After yield its slope is
  (Mc + My)/(phi_c + phi_y) (phi_y/phi_max)^0.4, and never less than the secant.
- From zero moment, reloading aims at the earlier peaks on that side. First come the peaks of open inner loops, the
  newest first, and then the outermost. That is the cracking point, if that side never cracked.
- Passing a peak closes its loop, and forgets the inner peaks that were made since.

A backbone is an array of (side, curvature or moment, cracking or yield or ultimate). All its values are positive, and
side 0 is that of a positive moment. Curvatures are in 1/m, and moments in kN m.
"""

import numpy as np

from cutcover._support.compiled import lean_kernel
from cutcover.units import Floats

_UNLOADING_POWER = 0.4
_CRACKING, _YIELD = range(2)  # points of a backbone

# A section's memory starts with its present point, and whether it is unloading.
_CURVATURE, _MOMENT, _UNLOADING = range(3)
_COUNT = 3  # for each side, the number of peaks that it remembers
_SLOPE = 5  # for each side, the slope of unloading from it
# Each side's peaks follow, the outermost first. A peak is its curvature, its moment and the other side's count then.
_PEAKS = 7
_MOST_PEAKS = 8  # on a side; a further one replaces the newest
_PER_SIDE = 3 * _MOST_PEAKS
MEMORY_SIZE = _PEAKS + 2 * _PER_SIDE


def virgin_memory(backbones: Floats) -> Floats:
    """Return a row of memory for each backbone, for sections that were never loaded.

    The one peak that such a section remembers on each side is its cracking point.
    """
    memory = np.zeros((len(backbones), MEMORY_SIZE))
    for side in range(2):
        curvature, moment = backbones[:, side, :, _CRACKING].T
        outermost = _PEAKS + side * _PER_SIDE
        memory[:, _COUNT + side] = 1
        memory[:, _SLOPE + side] = moment / curvature
        memory[:, outermost] = curvature
        memory[:, outermost + 1] = moment
        memory[:, outermost + 2] = 1
    return memory


@lean_kernel
def _on_backbone(backbone: Floats, side: int, curvature: float) -> float:
    """Return the backbone's moment at a curvature past cracking. The last branch goes on past the ultimate point."""
    curvatures = backbone[side, 0]
    moments = backbone[side, 1]
    start = _CRACKING if curvature < curvatures[_YIELD] else _YIELD
    slope = (moments[start + 1] - moments[start]) / (curvatures[start + 1] - curvatures[start])
    return moments[start] + slope * (curvature - curvatures[start])


@lean_kernel
def _keep_outermost(backbone: Floats, memory: Floats, side: int, curvature: float, moment: float) -> None:
    """Remember a new outermost peak, and the slope of unloading from it."""
    yield_curvature = backbone[side, 0, _YIELD]
    # The line runs from the opposite cracking point to the peak, or to the yield point if the peak is past that.
    rise = min(moment, backbone[side, 1, _YIELD]) + backbone[1 - side, 1, _CRACKING]
    run = min(curvature, yield_curvature) + backbone[1 - side, 0, _CRACKING]
    slope = rise / run
    if curvature >= yield_curvature:
        slope *= (yield_curvature / curvature) ** _UNLOADING_POWER
    memory[_SLOPE + side] = max(slope, moment / curvature)
    outermost = _PEAKS + side * _PER_SIDE
    memory[outermost] = curvature
    memory[outermost + 1] = moment


@lean_kernel
def _moment_at(backbone: Floats, memory: Floats, curvature: float, commit: bool) -> float:
    """Return the moment after a straight move to `curvature`. Only with `commit` does `memory` change."""
    if curvature == memory[_CURVATURE]:
        return memory[_MOMENT]
    side = 0 if curvature > memory[_CURVATURE] else 1
    other = 1 - side
    # The plane is mirrored so that the move is always to the right. The point (x, y) is the curvature and the moment.
    sign = 1.0 - 2.0 * side
    x = sign * memory[_CURVATURE]
    y = sign * memory[_MOMENT]
    goal = sign * curvature
    count = int(memory[_COUNT + side])
    other_count = memory[_COUNT + other]
    unloading = memory[_UNLOADING]

    # 1. Unload from the other side, as far as zero moment. The point where unloading starts is a new peak there.
    if y < 0:
        if commit and not unloading:
            other_count = min(other_count + 1, _MOST_PEAKS)
            peak = _PEAKS + other * _PER_SIDE + 3 * (int(other_count) - 1)
            memory[peak] = -x
            memory[peak + 1] = -y
            memory[peak + 2] = count
        slope = memory[_SLOPE + other]
        unloaded = y + slope * (goal - x)
        if unloaded < 0:
            x = goal
            y = unloaded
            unloading = 1.0
        else:
            x -= y / slope
            y = 0.0
            unloading = 0.0

    # 2. Reload through this side's peaks, from the newest to the outermost, and then along the backbone.
    while x < goal:
        peak = _PEAKS + side * _PER_SIDE + 3 * (count - 1)
        peak_x = memory[peak]
        peak_y = memory[peak + 1]
        if goal < peak_x:
            y += (peak_y - y) * (goal - x) / (peak_x - x)
            break
        if peak_x > x:
            x = peak_x
            y = peak_y
        unloading = 0.0
        other_count = min(other_count, memory[peak + 2])  # this forgets the peaks made since that one
        if count == 1:
            y = _on_backbone(backbone, side, goal)
            if commit:
                _keep_outermost(backbone, memory, side, goal, y)
            break
        count -= 1

    if commit:
        memory[_CURVATURE] = curvature
        memory[_MOMENT] = sign * y
        memory[_UNLOADING] = unloading
        memory[_COUNT + side] = count
        memory[_COUNT + other] = other_count
    return sign * y


@lean_kernel
def takeda_moment(backbone: Floats, memory: Floats, curvature: float) -> float:
    """Move a section straight to `curvature`, update its `memory`, and return the moment there."""
    return _moment_at(backbone, memory, curvature, commit=True)


@lean_kernel
def curvature_in_series(
    backbone: Floats, memory: Floats, rigidity: float, restraint: float, trial: float
) -> tuple[float, float]:
    """Return the curvature and the moment of a section in an elastic beam, and leave its `memory` as it is.

    The moment would be `trial` if the section stayed elastic, at the `rigidity` EI. The beam around it unloads as the
    section gains inelastic curvature. So from the committed point (phi0, M0), the new point satisfies::

        M(phi) = trial - restraint (EI (phi - phi0) - (M(phi) - M0))

    The law M(phi) is piecewise straight, so a few steps of regula falsi find the root.
    """
    start_curvature = memory[_CURVATURE]
    start_moment = memory[_MOMENT]
    # The root lies between an older guess and the latest one.
    older = start_curvature
    older_residual = start_moment - trial
    latest = curvature = start_curvature - older_residual / (rigidity * min(restraint, 1.0))
    latest_residual = 0.0
    tolerance = 1e-11 * (abs(trial) + backbone[0, 1, _CRACKING])
    for iteration in range(60):
        moment = _moment_at(backbone, memory, curvature, commit=False)
        residual = moment - trial + restraint * (rigidity * (curvature - start_curvature) - (moment - start_moment))
        if not abs(residual) > tolerance:  # so written, a NaN stops the search too
            break
        if residual * latest_residual < 0:
            older = latest
            older_residual = latest_residual
        elif iteration > 0:
            older_residual /= 2  # the Illinois rule, or one end of the bracket would never move
        latest = curvature
        latest_residual = residual
        curvature = latest - latest_residual * (latest - older) / (latest_residual - older_residual)
    return curvature, moment
