"""What follows when the columns of a box shed their load during the shaking."""

from dataclasses import dataclass

import numpy as np

from cutcover.analysis.registry import for_motion, labelled
from cutcover.cases import Case
from cutcover.errors import InputError, warn_of
from cutcover.fem.elements.beams import AXIAL
from cutcover.ground.column import input_chunks
from cutcover.motions import Motion
from cutcover.results.response import Response
from cutcover.stages.history import History
from cutcover.stages.shaking import Shaking
from cutcover.stages.stepping import accurate_step
from cutcover.units import Floats

_FRAME_S = 0.05


@dataclass(frozen=True)
class ColumnLoss:
    """The response up to the last of `times`, and by frame: every unknown, the `sag`, the columns' axial force, and
    each beam's indices. The sag is how far roof and base have closed at the middle column, so while that stands it is
    only the column's shortening. `stopped` says that it passed `sag_limit`."""

    response: Response
    start: float
    sag_limit: float
    stopped: bool
    times: Floats
    displacements: Floats
    sag: Floats
    column_force: Floats
    mu_q: Floats
    mu_m: Floats


def lose_columns(
    case: Case, motion: Motion, vertical: Motion | None = None, *, start: float, duration: float = 0.5
) -> ColumnLoss:
    """From `start` seconds on, the partitions' axial and shear capacities fall evenly to nothing over `duration`.

    The analysis stops when roof and base have closed by half the roof's thickness: its thrust line then leaves the
    section, and equilibrium on the undeformed frame no longer means anything. An infinite `start` keeps the columns.
    A case of displacement-based beams is analysed as `Case.for_checking` gives it, with a warning.
    """
    if len(case.box.spans_m) < 2 or case.box.shear != "plastic" or not (start >= 0 and duration > 0):
        raise InputError("Losing columns needs two or more box.spans_m, box.shear = 'plastic', and positive times.")
    if case.passes_shear_capacity:
        warn_of(["A displacement-based beam cannot shed its load, so the case is analysed as for_checking() gives it."])
        case = case.for_checking()
    case = for_motion(case, motion)
    motion, vertical = motion.as_outcrop(), vertical and vertical.as_outcrop()
    # Damping on the initial stiffness would go on propping the roof through the failed column.
    shaking = Shaking(case, motion, damped_partitions=False, accurate_step=accurate_step(case, motion, vertical))
    dt = shaking.stepper.dt
    rows = np.vstack(list(input_chunks(dt, motion, vertical)))
    history, stepper, mesh = History(shaking, len(rows)), shaking.stepper, shaking.rest.mesh
    beams, flexible = stepper.system.elements.beams, ~mesh.frame.rigid
    columns, (top, foot) = mesh.frame.in_partition & flexible, mesh.racking_dofs
    limit, stride = case.box.roof.thickness_at() / 2, max(1, round(_FRAME_S / dt))
    intact, frames = None, []
    for first in range(0, len(rows), stride):
        if stepper.time >= start:
            if intact is None:
                intact = np.c_[np.abs(beams.response[columns, AXIAL]), beams.limits[columns, 1]]
            beams.limits[columns] = intact * max(0.0, 1 - (stepper.time + stride * dt - start) / duration)
        chunk = rows[first : first + stride]
        history.add(chunk, stepper.advance(shaking.boundaries.loads(chunk)))
        moved, demand = stepper.displacement, history.demand
        sag, force = moved[foot + 1] - moved[top + 1], -beams.response[columns, AXIAL].mean()
        forces = demand.read(beams.response)
        indices = demand.shear_ductility(forces), demand.bending_ductility(forces)
        frames.append((stepper.time, moved, sag, force, *(flexible * index for index in indices)))
        if sag > limit:
            break
    response = labelled(history.response(), case, "dynamic", motion, vertical)
    return ColumnLoss(response, start, limit, bool(sag > limit), *map(np.array, zip(*frames, strict=True)))
