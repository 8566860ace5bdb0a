"""Every method, by name."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from cutcover.cases import Case
from cutcover.cases.input_warnings import input_warnings
from cutcover.errors import InputError, ignoring_warnings
from cutcover.methods.acceleration import acceleration
from cutcover.methods.cosine import cosine
from cutcover.methods.derived_springs import derived_springs
from cutcover.methods.dynamic import dynamic
from cutcover.methods.fem_displacement import fem_displacement
from cutcover.methods.fem_springs import fem_springs
from cutcover.methods.ground_response import ground_response
from cutcover.methods.modal_inertia import modal_inertia
from cutcover.methods.racking_ratio import racking_ratio
from cutcover.methods.springs import springs
from cutcover.motions import Motion, least_trusted
from cutcover.motions.motion import motion_warnings
from cutcover.motions.readers import as_motion
from cutcover.results.files import Result
from cutcover.results.response import Response
from cutcover.sections.highway_code import TYPE_1_CYCLIC_FACTOR

AnyResult = TypeVar("AnyResult", bound=Result)

_HORIZONTAL: dict[str, Callable[[Case, Motion], Response]] = {
    "acceleration": acceleration,
    "springs": springs,
    "fem_springs": fem_springs,
    "fem_displacement": fem_displacement,
    "modal_inertia": modal_inertia,
    "cosine": cosine,
    "racking_ratio": racking_ratio,
    "derived_springs": derived_springs,
}
_WITH_VERTICAL = {"dynamic": dynamic, "ground_response": ground_response}
METHODS = (*_WITH_VERTICAL, *_HORIZONTAL)


def check_method(method: str) -> None:
    """Raise an `InputError` unless the name is one of `METHODS`."""
    if method not in METHODS:
        raise InputError(f"Unknown method {method!r}. Choose from {', '.join(METHODS)}.")


def for_motion(case: Case, motion: Motion) -> Case:
    """Give the lower cyclic factor to a case that states none, if the motion is known to be of Type I."""
    if case.box.states("shear_cyclic_factor") or motion.earthquake_type != 1:
        return case
    origin = {"origin": "derived", "note": "the highway specification's cc for a motion of Type I"}
    origins = {"box.shear_cyclic_factor": origin} | case.model_dump()["origins"]
    return case.replace({"box.shear_cyclic_factor": TYPE_1_CYCLIC_FACTOR, "origins": origins})


def analyze(case: Case, method: str, motion: Motion, vertical: Motion | None = None) -> Response:
    """Run one method on a case.

    A static method pushes one way only; `analyze_suite` pushes both.

    Parameters
    ----------
    case : Case
        The ground, the box and the settings.
    method : str
        One of these, of which all but the first are static:

        - `dynamic`: the time history of ground and box together.
        - `acceleration`: the free field's acceleration, as a body force.
        - `ground_response`: the same, with the free field's stress on the model's faces.
        - `springs`: the free field's displacement, through the railway standard's springs.
        - `derived_springs`: the same, with springs derived from the finite element ground.
        - `fem_springs`, `fem_displacement`: that displacement, through the finite element ground itself.
        - `modal_inertia`: the inertia of the ground's first mode.
        - `cosine`: springs, under the first mode of one uniform layer.
        - `racking_ratio`: a closed-form racking, imposed on the bare frame.
    motion : Motion or obspy.Trace
        The horizontal motion, which acts at the top of the half-space.
    vertical : Motion or obspy.Trace, optional
        The vertical motion. Only `dynamic` and `ground_response` take one.

    Returns
    -------
    Response
        The racking, the members' forces and their checks, for a metre of tunnel. Its warnings are also issued.

    Raises
    ------
    InputError
        If the method is unknown or takes no vertical motion, or the mesh or the motion is past its limit.
    AnalysisError
        If the analysis finds no equilibrium.

    Examples
    --------
    >>> response = cc.analyze(cc.load_case("duct"), "springs", cc.named_motion("ec8:ground=A,ag=0.1"))
    >>> response.summary()["racking_m"] < response.summary()["free_field_racking_m"]
    True
    """
    check_method(method)
    motion = as_motion(motion)
    vertical = None if vertical is None else as_motion(vertical)
    case = for_motion(case, motion)
    with ignoring_warnings():  # the response collects them, and repeats them below
        if method in _WITH_VERTICAL:
            response = _WITH_VERTICAL[method](case, motion, vertical)
        elif vertical:
            raise InputError(f"The method {method} takes horizontal motion only. Use dynamic or ground_response.")
        else:
            response = _HORIZONTAL[method](case, motion)
    labelled(response, case, method, motion, vertical).warn()
    return response


def analyze_together(case: Case, pairs: Sequence[tuple[Motion, Motion | None]]) -> list[Response]:
    """Run a dynamic analysis of one case under each of several motions, one after another.

    Parameters
    ----------
    case : Case
        The ground, the box and the settings.
    pairs : sequence of (Motion, Motion or None)
        Each horizontal motion, with its vertical one.

    Returns
    -------
    list of Response
        One for each pair, in order.
    """
    return [analyze(case, "dynamic", *pair) for pair in pairs]


def labelled(response: AnyResult, case: Case, method: str, motion: Motion, vertical: Motion | None) -> AnyResult:
    """Mark the response, in place, with what it came from and with the warnings about its inputs."""
    notes = "\n".join([*response.warnings, *input_warnings(case, method), *motion_warnings(motion, vertical)])
    response.data.attrs.update(
        method=method, motion=motion.name, source=least_trusted(motion, vertical), warnings=notes
    )
    return response
