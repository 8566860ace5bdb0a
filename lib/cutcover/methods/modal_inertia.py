"""Matsuo et al.'s method: static finite elements under the inertia of the layered ground's first mode."""

from dataclasses import replace

from cutcover.cases import Case
from cutcover.methods.acceleration import by_body_force
from cutcover.motions import Motion
from cutcover.results.response import Response
from cutcover.stages.one_mode import first_mode
from cutcover.stages.pushover import Pushover


def modal_inertia(case: Case, motion: Motion) -> Response:
    """Load the ground and the box with the first mode's inertia, in the direction of the peak racking."""
    pushover = Pushover.prepare(case, motion)
    site = pushover.snapshot.site
    mode = first_mode(case, site, site.profile).towards(pushover.snapshot.racking)
    return by_body_force(replace(pushover, snapshot=mode))
