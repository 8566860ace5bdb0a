"""The response acceleration method: the free field's acceleration as a body force on ground and box."""

from cutcover.cases import Case
from cutcover.fem.model import X
from cutcover.motions import Motion
from cutcover.results.response import Response
from cutcover.stages.pushover import Pushover


def acceleration(case: Case, motion: Motion) -> Response:
    """Load the ground and the box with the free field's inertia, at the instant of its peak racking."""
    return by_body_force(Pushover.prepare(case, motion))


def by_body_force(pushover: Pushover) -> Response:
    """Solve r(u) = -M a(z), where a(z) is the horizontal acceleration of the pushover's snapshot."""
    load = pushover.model.inertia_load(X, pushover.snapshot.acceleration(pushover.depths))
    return pushover.solve(pushover.model, load)
