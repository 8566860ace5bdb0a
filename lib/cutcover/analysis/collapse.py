"""A time history in which the members fail by themselves, and the box may come down."""

from collections.abc import Iterator

import numpy as np

from cutcover.analysis.registry import labelled
from cutcover.cases import Case
from cutcover.cases.inheritance import matching
from cutcover.errors import AnalysisError, ignoring_warnings
from cutcover.fem.elements import fibre_tables as at
from cutcover.ground.column import CHUNK_STEPS, input_chunks
from cutcover.methods.dynamic import check_duration
from cutcover.motions import Motion
from cutcover.motions.readers import as_motion
from cutcover.results import Collapse
from cutcover.stages.collapse_history import CollapseHistory
from cutcover.stages.damage import site_names
from cutcover.stages.shaking import Shaking
from cutcover.stages.stepping import accurate_step
from cutcover.units import Floats

_CHECK_EVERY = 20  # steps
_LONGEST_WAIT = 20.0  # s after the motion, for a roof that is still sinking
_GIVEN_LAWS = "backbone", "backbone_factor", "shear_capacity_kn", "inertia_m4"
_OF_OTHER_MEMBERS = "box.shear_stiffness_factor", "box.shear_cyclic_factor", "box.hinge_inertia_factor", "box.*.beams"


def for_fibres(case: Case) -> tuple[Case, list[str]]:
    """Strip the case of what describes other kinds of member than fibres. Return it with the warnings about that."""
    members = case.box.members()
    given = [f"box.{field}.{name}" for field, member in members.items() for name in _GIVEN_LAWS if member.states(name)]
    if case.box.beam == "displacement_based":
        given.append("box.beam")
    unused = matching(case.stated(), _OF_OTHER_MEMBERS)
    if case.analysis.read_members_at == "midpoints" and case.box.roof.beams:
        unused.append("analysis.member_element_m")  # it was long only so that it left the counted beams whole

    notes = []
    if given:
        notes.append(f"No effect from {', '.join(given)}: fibre members follow from their sections.")
    if not case.analysis.soil_fails:
        notes.append(
            f"With analysis.soil = '{case.analysis.soil}' the ground never fails, so it bridges over a roof that would "
            "come down. The members' failures still hold; for what follows them, use 'mohr_coulomb' or "
            "'hysteretic'."
        )
    laws = {"box.bending": "takeda", "box.shear": "plastic", "analysis.read_members_at": "faces"}
    return case.replace(dict.fromkeys(given + unused) | laws), notes


def _inputs(history: CollapseHistory, motion: Motion, vertical: Motion | None) -> Iterator[Floats]:
    """Yield the motions in chunks, and then stillness for as long as the roof goes on sinking."""
    stepper = history.shaking.stepper
    yield from input_chunks(stepper.dt, motion, vertical)
    latest = stepper.time + _LONGEST_WAIT
    while history.is_sinking and stepper.time < latest:
        yield np.zeros((CHUNK_STEPS, 2))


def follow(shaking: Shaking, motion: Motion, vertical: Motion | None) -> Collapse:
    """Step a box of fibre beams through the motions, and on until its roof has landed or rests."""
    history = CollapseHistory(shaking)
    failed = history.tables.sites[:, at.SHEAR_STEP] < np.inf
    if failed.any():
        name = site_names(shaking.rest.mesh.frame, history.tables)[failed.argmax()]
        raise AnalysisError(f"{name} fails in shear under gravity alone. Check its thickness and its stirrups.")
    for chunk in _inputs(history, motion, vertical):
        loads = shaking.boundaries.loads(chunk)
        for first in range(0, len(loads), _CHECK_EVERY):
            history.add(shaking.stepper.advance(loads[first : first + _CHECK_EVERY]))
            if history.is_over:
                return history.result()
    return history.result()


def analyze_collapse(case: Case, motion: Motion, vertical: Motion | None = None) -> Collapse:
    """Run a dynamic analysis with best-estimate members, in place of the case's `bending` and `shear`.

    They are fibre sections under large rotations. They crack, yield, crush and break, fail in shear, and then lose
    their load. The run ends when the roof lands, or when the motion is over and the roof rests.

    Parameters
    ----------
    case : Case
        Give it tested strengths, and soil that can fail. Its table `collapse` chooses among the capacity models.
    motion : Motion or obspy.Trace
        The horizontal motion, which acts at the top of the half-space.
    vertical : Motion or obspy.Trace, optional
        The vertical motion.

    Returns
    -------
    Collapse
        What failed and when, and whether the roof came down. Its warnings are also issued.

    Raises
    ------
    InputError
        If the mesh or the motion is past its limit.
    AnalysisError
        If a member fails in shear under gravity alone, or the analysis finds no equilibrium.

    Examples
    --------
    >>> station = cc.load_case("daikai_as_built").refined(0.25)
    >>> result = cc.analyze_collapse(station, cc.named_motion("ec8:ground=A,ag=0.05"))
    >>> result.collapsed, result.mode("partition")
    (False, 'none')
    """
    motion = as_motion(motion).as_outcrop()
    vertical = None if vertical is None else as_motion(vertical).as_outcrop()
    check_duration(motion, vertical)
    case, notes = for_fibres(case)
    with ignoring_warnings():  # the result collects them, and repeats them below
        shaking = Shaking(case, motion, accurate_step=accurate_step(case, motion, vertical), fibres=True)
        shaking.notes += notes
        result = follow(shaking, motion, vertical)
    labelled(result, case, "collapse", motion, vertical).warn()
    return result
