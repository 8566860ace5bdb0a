"""Where a method is being used outside the range that it was made for."""

import numpy as np

from cutcover.results.checks import FOR_REPLICATION_ONLY
from cutcover.results.response import FORMAT_VERSION, Response

_ON_SPRINGS = "springs", "cosine", "derived_springs"
_SMALL_DRIFT = 0.02
_UNIFORM = 1.5  # largest ratio of shear wave velocities that passes for one soil


def _haunch_yields(response: Response) -> bool:
    if all(member.haunch_slope is None for member in response.case.box.members().values()):
        return False
    data, haunches = response.data, response.racked_mesh()[0].frame.in_haunch
    ratios = data["envelope_moment_knm"].values.T * [1, -1] / data["backbone_moment_knm"].sel(point="yield").values
    return bool(ratios[haunches].max(initial=0) >= 1)


def out_of_range(response: Response, free_field_racking: float | None = None) -> list[str]:
    """The response's own warnings, and what else speaks against it.

    `free_field_racking` is that of the full free field, against which the one-mode methods are checked.

    >>> response = cc.analyze(cc.load_case("duct").for_checking(), "cosine", cc.named_motion("ec8:ground=A,ag=0.1"))
    >>> cc.out_of_range(response)
    ['The cosine shape is for uniform ground, and these layers differ.']
    """
    case, data, method = response.case, response.data, response.data.attrs["method"]
    box, profile, static = case.box, case.ground.profile(), method != "dynamic"
    speeds, (top, foot) = profile.values("vs"), profile.index_at([box.roof_depth, box.base_depth - 1e-3])
    beside, mu_m = speeds[top : foot + 1], float(data["peak_mu_m"].values.max())
    equivalent_linear = static or case.analysis.soil == "equivalent_linear"
    elastic = box.bending == "elastic" or method == "racking_ratio"
    one_mode = float(data["free_field_racking_m"]) if method in ("modal_inertia", "cosine") else None
    drifts = data.get("storey_drift_m", data["racking_m"]).values / np.diff([level for level, _ in box.slabs])
    version = data.attrs["format_version"]
    findings = {
        f"This result is of format version {version}, whose member forces and verdicts can be unsafe. Run its case "
        "again.": version < FORMAT_VERSION,
        FOR_REPLICATION_ONLY: case.passes_shear_capacity,
        "The members are read at the midpoints of their beams, which understates the forces at their faces. For a "
        "check, set analysis.read_members_at = 'faces'.": (
            case.analysis.read_members_at == "midpoints" and not case.passes_shear_capacity
        ),
        "No layer has a reference_strain or curves, so this method keeps the ground's small-strain stiffness.": (
            equivalent_linear and not any(layer.curves for layer in profile.layers)
        ),
        "The load comes from the natural ground, and ignores the backfill.": (
            case.ground.backfill and method in (*_ON_SPRINGS, "fem_springs", "racking_ratio")
        ),
        "Springs lose too much load once the box yields or slips, and can then be unsafe.": (
            method in _ON_SPRINGS and (mu_m >= 2 or not case.contact.bonded)
        ),
        "The cosine shape is for uniform ground, and these layers differ.": (
            method == "cosine" and speeds.max() > _UNIFORM * speeds.min()
        ),
        "One mode misses the free field's racking by more than 20 %.": (
            one_mode and free_field_racking and abs(one_mode / free_field_racking - 1) > 0.2
        ),
        "The racking ratio is for a box deep in one soil, and this one is shallow or crosses layers.": (
            method == "racking_ratio" and (box.cover_m < box.height_m or beside.max() > _UNIFORM * beside.min())
        ),
        "One load at the roof cannot share the racking out among storeys.": method == "racking_ratio" and box.floors,
        "Elastic members pass their yield moment. Set box.bending = 'takeda'.": box.bending == "elastic" and mu_m >= 2,
        "A member passes its shear capacity and goes on carrying load. A real one may not.": (
            float(data["peak_mu_q"].values.max()) >= 1
        ),
        "A member passes crushing, beyond which its backbone is extrapolated.": mu_m >= 3 and not elastic,
        "A haunch yields in bending, and the checks do not look inside haunches.": _haunch_yields(response),
        "An elastic member passes its ultimate moment.": mu_m >= 3 and elastic,
        f"A storey drifts by more than {_SMALL_DRIFT:.0%}, past small-displacement theory.": drifts.max()
        > _SMALL_DRIFT,
    }
    return response.warnings + [message for message, applies in findings.items() if applies]
