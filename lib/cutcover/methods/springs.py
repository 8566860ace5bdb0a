"""The response displacement method with the railway standard's springs.

k = 1.7 E0 B^(-3/4) normal to a face of length B, and k/3 along it, with E0 = 2 (1 + nu) G from the
strain-compatible free field beside the face: for a wall, the layers side by side; for a slab, those in series from
the contact to one thickness beyond its outer face. Backfill plays no part. Each ground spring is in series with a
contact spring, and the ground's stress acts at the node between them, so the contact sees the whole force.
Where the contact can slip, the slab's spring and the wall's each have such a node of their own at a corner.
"""

from dataclasses import replace

import numpy as np

from cutcover.cases import Case
from cutcover.cases.grid import hole_of
from cutcover.fem import Model, Quads
from cutcover.fem.model import X, Y
from cutcover.motions import Motion
from cutcover.results.response import Response
from cutcover.stages.pushover import Pushover
from cutcover.units import Floats

_BEARING_DEPTH = 1.5  # slab thicknesses from the centre line (assumed: the standard says only the ground in contact)


def springs(case: Case, motion: Motion) -> Response:
    """Load the box with the free field's displacement at peak racking, through the railway springs."""
    return on_railway_springs(Pushover.prepare(case, motion))


def on_railway_springs(pushover: Pushover) -> Response:
    """Find the railway standard's spring for each joint, and load the box through those springs."""
    mesh = pushover.rest.mesh
    box = mesh.case.box
    profile = pushover.snapshot.site.profile
    young = 2 * (1 + profile.values("poisson")) * profile.values("shear_modulus")
    half_width, top, bottom = hole_of(mesh.case)

    # Each face has E0 B^(-3/4). The layers act in series on a slab, and side by side on a wall.
    over_roof = max(box.roof_depth - _BEARING_DEPTH * box.roof.thickness_at(), 0)
    under_base = min(box.base_depth + _BEARING_DEPTH * box.base.thickness_at(), profile.boundaries[-1])
    slab_factor = (2 * half_width) ** -0.75
    on_roof = slab_factor / profile.mean(1 / young, over_roof, top)
    on_base = slab_factor / profile.mean(1 / young, bottom, under_base)
    on_walls = (bottom - top) ** -0.75 * profile.mean(young, *mesh.wall_strips().T)

    normals = mesh.joints.normal
    normal_modulus = 1.7 * np.select([normals[:, Y] > 0, normals[:, Y] < 0], [on_roof, on_base], on_walls)
    return on_springs(pushover, normal_modulus[:, None] * np.where(normals != 0, 1, 1 / 3))


def _with_corners_split(model: Model) -> Model:
    """Give every joint a ground node of its own.

    If a slab and a wall shared one at a corner, a slab that slips would drag the wall's contact open.
    """
    dofs = model.joints.dofs.copy()
    _, first_on_its_node = np.unique(dofs[:, 2], return_index=True)
    sharing = np.setdiff1d(np.arange(len(dofs)), first_on_its_node)
    copied = dofs[sharing, 2:].ravel()
    dofs[sharing, 2:] = model.size + np.arange(len(copied)).reshape(-1, 2)
    return replace(
        model,
        positions=np.vstack([model.positions, model.positions[copied]]),
        directions=np.append(model.directions, model.directions[copied]),
        joints=replace(model.joints, dofs=dofs),
    )


def on_springs(pushover: Pushover, moduli: Floats) -> Response:
    """Replace the ground by springs, whose far ends move with the free field. `moduli` are in kN/m3: (joint, x/y)."""
    if not pushover.model.joints.bonded:  # a bonded contact ties the two to the corner anyway
        pushover = replace(pushover, model=_with_corners_split(pushover.model))
    model = pushover.model
    outer = model.joints.dofs[:, 2:]
    by_joint = moduli * model.joints.area[:, None]
    stiffness = model.lump(outer, by_joint)
    sprung = replace(model, quads=Quads.none(), springs=stiffness, fixed=np.setdiff1d(model.quads.dofs, outer))
    load = stiffness * pushover.ground_displacement()
    return pushover.by_displacement(sprung, load, by_joint[:, X], stiffest_spring_kn_m3=moduli.max())
