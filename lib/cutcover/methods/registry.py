"""Every method, by name."""

import warnings
from collections.abc import Callable

from cutcover.cases import Case
from cutcover.errors import CutcoverWarning, InputError
from cutcover.methods.acceleration import acceleration
from cutcover.methods.dynamic import dynamic
from cutcover.methods.fem_springs import fem_springs
from cutcover.methods.response import Response
from cutcover.methods.springs import springs
from cutcover.motions import Motion, least_trusted

_STATIC: dict[str, Callable[[Case, Motion], Response]] = {
    "acceleration": acceleration,
    "springs": springs,
    "fem_springs": fem_springs,
}
METHODS = ("dynamic", *_STATIC)


def analyze(case: Case, method: str, motion: Motion, vertical: Motion | None = None) -> Response:
    """Run one method. The motions act at the top of the half-space."""
    if method not in METHODS:
        raise InputError(f"Unknown method {method!r}. Choose from {', '.join(METHODS)}.")
    if vertical and method in _STATIC:
        raise InputError(f"The method {method} takes horizontal motion only. Use dynamic, or drop the vertical.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CutcoverWarning)  # the response collects them, and repeats them below
        response = _STATIC[method](case, motion) if method in _STATIC else dynamic(case, motion, vertical)
    response.data.attrs.update(method=method, motion=motion.name, source=least_trusted(motion, vertical))
    response.warn()
    return response
