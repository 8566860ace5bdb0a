"""The response displacement method with the railway standard's springs.

k = 1.7 E0 B^(-3/4) normal to a face of length B, and k/3 along it, with E0 = 2 (1 + nu) G from the
strain-compatible free field beside the face. Backfill plays no part. Each ground spring is in series with a
contact spring, and the ground's stress acts at the node between them, so the contact sees the whole force.
"""

from dataclasses import replace

import numpy as np

from cutcover.cases import Case
from cutcover.fem import Quads
from cutcover.fem.model import X, Y
from cutcover.methods.pushover import Pushover
from cutcover.methods.response import Response
from cutcover.motions import Motion
from cutcover.units import Floats


def springs(case: Case, motion: Motion) -> Response:
    return on_railway_springs(Pushover.prepare(case, motion))


def on_railway_springs(pushover: Pushover) -> Response:
    model, profile, box = pushover.model, pushover.snapshot.site.profile, pushover.rest.mesh.case.box
    joints, outer = model.joints, model.joints.dofs[:, 2:]
    on_wall, depths = joints.normal[:, X] != 0, pushover.depths[outer[:, X]]
    young = 2 * (1 + profile.values("poisson")) * profile.values("shear_modulus")
    # A slab takes the soil just outside it; a wall's node, the mean of that just above and below it.
    beside = [np.clip(depths + side, box.roof_depth + 1e-3, box.base_depth - 1e-3) for side in (-1e-3, 1e-3)]
    samples = np.where(on_wall, beside, depths - 1e-3 * joints.normal[:, Y])
    normal = 1.7 * young[profile.index_at(samples)].mean(axis=0) * np.where(on_wall, box.height_m, box.width) ** -0.75
    return on_springs(pushover, normal[:, None] * np.where(joints.normal != 0, 1, 1 / 3))


def on_springs(pushover: Pushover, moduli: Floats) -> Response:
    """`moduli` are in kN/m3, as (joint, x/y)."""
    model, outer = pushover.model, pushover.model.joints.dofs[:, 2:]
    by_joint = moduli * model.joints.area[:, None]
    stiffness = model.lump(outer, by_joint)
    sprung = replace(model, quads=Quads.none(), springs=stiffness, fixed=np.setdiff1d(model.quads.dofs, outer))
    return pushover.by_displacement(
        sprung, stiffness * pushover.ground_displacement(), by_joint[:, X], stiffest_spring_kn_m3=moduli.max()
    )
