"""What follows when the columns of a box shed their load during the shaking."""

from dataclasses import dataclass

import numpy as np

from cutcover.analysis.registry import for_motion, labelled
from cutcover.cases import Case
from cutcover.errors import InputError, warn_of
from cutcover.fem.elements.beams import AXIAL
from cutcover.fem.model import Y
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
    """The course of an analysis in which the columns shed their load, with a frame about every 0.05 s.

    Attributes
    ----------
    response : Response
        The response up to the last frame.
    start : float
        When the columns begin to shed their load, in s.
    sag_limit : float
        The sag at which the analysis stops, in m.
    stopped : bool
        Whether the sag passed that limit.
    times : ndarray
        The time of each frame, in s.
    displacements : ndarray
        Every unknown of the mesh, as (frame, unknown), in m or radians.
    sag : ndarray
        How far roof and base have closed at the middle column, in m. While that stands, it is only its shortening.
    column_force : ndarray
        The columns' mean compression, in kN for a metre of tunnel.
    mu_q, mu_m : ndarray
        The indices of shear and of bending, as (frame, beam). They are 0 in a rigid zone.
    """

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
    """Run a dynamic analysis in which the partitions' axial and shear capacities fall evenly to nothing.

    The analysis stops when roof and base have closed by half the roof's thickness: its thrust line then leaves the
    section, and equilibrium on the undeformed frame no longer means anything.

    Parameters
    ----------
    case : Case
        A case of displacement-based beams is analysed as `Case.for_checking` gives it, with a warning.
    motion : Motion
        The horizontal motion.
    vertical : Motion, optional
        The vertical motion.
    start : float
        When the capacities begin to fall, in s. Infinity keeps the columns.
    duration : float
        How long they take to reach nothing, in s.

    Returns
    -------
    ColumnLoss
        The response, and the state of the box frame by frame.

    Raises
    ------
    InputError
        If the box has one span, `box.shear` is not `plastic`, `start` is negative, or `duration` is not positive.
    """
    if len(case.box.spans_m) < 2 or case.box.shear != "plastic" or not (start >= 0 and duration > 0):
        raise InputError("Losing columns needs two or more box.spans_m, box.shear = 'plastic', and positive times.")
    if case.passes_shear_capacity:
        warn_of(["A displacement-based beam cannot shed its load, so the case is analysed as for_checking() gives it."])
        case = case.for_checking()
    case = for_motion(case, motion)
    motion = motion.as_outcrop()
    vertical = vertical and vertical.as_outcrop()
    # Damping on the initial stiffness would go on propping the roof through the failed column.
    shaking = Shaking(case, motion, damped_partitions=False, accurate_step=accurate_step(case, motion, vertical))
    stepper = shaking.stepper
    inputs = np.vstack(list(input_chunks(stepper.dt, motion, vertical)))
    history = History(shaking, len(inputs))

    mesh = shaking.rest.mesh
    beams = stepper.system.elements.beams
    flexible = ~mesh.frame.rigid
    columns = mesh.frame.in_partition & flexible
    top, foot = mesh.racking_dofs
    sag_limit = case.box.roof.thickness_at() / 2
    stride = max(1, round(_FRAME_S / stepper.dt))
    intact = None
    frames = []
    for first in range(0, len(inputs), stride):
        if stepper.time >= start:
            if intact is None:  # the limits fall from the axial force of this instant, and from the shear capacity
                intact = np.column_stack([np.abs(beams.response[columns, AXIAL]), beams.limits[columns, 1]])
            share_lost = (stepper.time + stride * stepper.dt - start) / duration
            beams.limits[columns] = intact * max(0.0, 1 - share_lost)
        chunk = inputs[first : first + stride]
        history.add(chunk, stepper.advance(shaking.boundaries.loads(chunk)))

        moved = stepper.displacement
        sag = moved[foot + Y] - moved[top + Y]
        column_force = -beams.response[columns, AXIAL].mean()
        forces = history.demand.read(beams.response)
        mu_q = flexible * history.demand.shear_ductility(forces)
        mu_m = flexible * history.demand.bending_ductility(forces)
        frames.append((stepper.time, moved, sag, column_force, mu_q, mu_m))  # in the order of ColumnLoss's fields
        if sag > sag_limit:
            break
    response = labelled(history.response(), case, "dynamic", motion, vertical)
    by_frame = [np.array(series) for series in zip(*frames, strict=True)]
    return ColumnLoss(response, start, sag_limit, bool(sag > sag_limit), *by_frame)
