"""The guideline method: springs loaded as if the ground were one uniform layer.

The first mode of that layer is u(z) = (2/pi^2) Sv Ts cos(pi z/2H), with Sv = Sa Ts/(2 pi).
"""

from dataclasses import replace

from cutcover.cases import Case
from cutcover.methods.springs import on_railway_springs
from cutcover.motions import Motion
from cutcover.results.response import Response
from cutcover.stages.one_mode import equivalent_uniform, first_mode
from cutcover.stages.pushover import Pushover


def cosine(case: Case, motion: Motion) -> Response:
    """Load the box on railway springs with the first mode of the equivalent uniform layer."""
    pushover = Pushover.prepare(case, motion)
    site = pushover.snapshot.site
    mode = first_mode(case, site, equivalent_uniform(site.profile)).towards(pushover.snapshot.racking)
    return on_railway_springs(replace(pushover, snapshot=mode))
