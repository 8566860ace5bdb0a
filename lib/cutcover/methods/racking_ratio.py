"""Closed-form racking (Wang and Penzien; NCHRP 611), imposed on the bare elastic frame by a load along its roof."""

from cutcover.cases import Case
from cutcover.fem import solve_static
from cutcover.fem.model import X, Y
from cutcover.motions import Motion
from cutcover.results.response import Response
from cutcover.stages.free_field import ground_modulus
from cutcover.stages.pushover import Pushover


def closed_form_ratio(flexibility: float, poisson: float, formula: str) -> float:
    """Give the box's racking over the free field's, by a closed formula.

    Parameters
    ----------
    flexibility : float
        The flexibility ratio F = Gg/Gs, which is the shear modulus of the ground over that of the box.
    poisson : float
        The ground's Poisson's ratio.
    formula : {"no_slip", "full_slip", "nchrp_611"}
        The first two assume a bonded and a frictionless contact. The last takes no Poisson's ratio.

    Returns
    -------
    float
        The racking ratio, which is 0 for a rigid box.
    """
    return {
        "no_slip": 4 * (1 - poisson) * flexibility / (3 - 4 * poisson + flexibility),
        "full_slip": 4 * (1 - poisson) * flexibility / (2.5 - 3 * poisson + flexibility),
        "nchrp_611": 2 * flexibility / (1 + flexibility),
    }[formula]


def racking_ratio(case: Case, motion: Motion) -> Response:
    """Push the bare frame until it racks by the closed formula's share of the free field's racking."""
    pushover = Pushover.prepare(case, motion)
    box = case.box
    mesh = pushover.rest.mesh
    snapshot = pushover.snapshot

    # The unit load is spread along the roof and taken back along the base, so that neither side is favoured.
    frame = mesh.bare_frame()
    joints = mesh.joints
    roof_area = joints.area[joints.normal[:, Y] > 0].sum()
    unit_load = frame.lump(joints.dofs[:, X], joints.normal[:, Y] * joints.area / roof_area)
    moved = solve_static(frame, unit_load).displacement
    top, foot = mesh.racking_dofs
    stiffness = 1 / (moved[top] - moved[foot])

    flexibility = float(ground_modulus(case, snapshot) * box.width / (stiffness * box.height_m))
    profile = snapshot.site.profile
    poisson = profile.layers[int(profile.index_at(box.roof_depth + box.height_m / 2))].poisson
    force = stiffness * snapshot.racking * closed_form_ratio(flexibility, poisson, case.analysis.racking_formula)

    notes = []
    if pushover.rest.beams.nonlinear.any() or not case.contact.bonded:
        notes.append("The racking ratio is for a linear box: the case's nonlinear members and contact play no part.")
    return pushover.solve(
        frame,
        force * unit_load,
        notes,
        storey_shear_kn=abs(force),
        roof_shear_kn=abs(force),
        flexibility_ratio=flexibility,
    )
