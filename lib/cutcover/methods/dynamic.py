"""Plane-strain time-history analysis of the ground and the box together."""

from cutcover.cases import Case
from cutcover.errors import InputError
from cutcover.ground.column import input_chunks
from cutcover.motions import Motion
from cutcover.results.response import Response
from cutcover.stages.history import History
from cutcover.stages.shaking import Shaking
from cutcover.stages.stepping import accurate_step

MAX_DURATION = 3600  # s


def check_duration(*motions: Motion | None) -> None:
    """Raise an `InputError` if a motion is too long to step through."""
    if max(motion.time[-1] for motion in motions if motion) > MAX_DURATION:
        raise InputError(f"The motion lasts longer than the limit of {MAX_DURATION} s for a dynamic analysis. Trim it.")


def dynamic(case: Case, motion: Motion, vertical: Motion | None = None) -> Response:
    """Step the ground and the box through the whole motion, from their state under gravity."""
    check_duration(motion, vertical)
    motion = motion.as_outcrop()
    vertical = vertical and vertical.as_outcrop()
    shaking = Shaking(case, motion, accurate_step=accurate_step(case, motion, vertical))
    chunks = list(input_chunks(shaking.stepper.dt, motion, vertical))
    history = History(shaking, sum(map(len, chunks)))
    for chunk in chunks:
        loads = shaking.boundaries.loads(chunk)
        history.add(chunk, shaking.stepper.advance(loads))
    return history.response()
