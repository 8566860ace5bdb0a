"""Where an analysis has left what it can represent. Each such doubt comes with what would settle it."""

from collections.abc import Iterator

import numpy as np

from cutcover.errors import Doubt
from cutcover.ground.soil_limits import USE_HYSTERETIC, soil_doubts
from cutcover.results.checks import FOR_REPLICATION_ONLY
from cutcover.results.response import Response

_ON_SPRINGS = "springs", "cosine", "derived_springs"
_YIELD = 2  # the index mu_M at yield
_CRUSHING = 3
_SMALL_DRIFT = 0.02
_UNIFORM = 1.5  # largest ratio of shear wave velocities that passes for one soil
_ONE_MODE_MISS = 0.2
_LINEAR_STRAIN = 1e-4  # beyond it, ordinary soils have begun to soften
_FIRST_SAFE_FORMAT = 3  # before it, the ground reached the centre lines and the cover arched over the roof
_USE_FINITE_ELEMENTS = "To settle it, use the method dynamic or acceleration."

# The warnings of an analysis that are doubts too, by their words, since that is all that a stored result has of them.
_AMONG_THE_WARNINGS = (
    Doubt(
        "Saturated sand may liquefy",
        "To settle it, have the sand studied. If that rules liquefaction out, or the ground is improved, list those "
        "fields as acknowledged, at the top of the case file.",
    ),
    Doubt("up to which equivalent-linear analysis is trusted", USE_HYSTERETIC),
    Doubt("equivalent-linear analysis did not converge", USE_HYSTERETIC),
    Doubt("Ramberg-Osgood soil has no strength", USE_HYSTERETIC),
    Doubt("Ramberg-Osgood soil is past its fit", USE_HYSTERETIC),
    Doubt("The energy balance is out", ""),
    Doubt("The box would float", "To settle it, add weight or anchors, or correct the water table.", is_unsafe=True),
    Doubt("may break at its first crack", "To settle it, add bars.", is_unsafe=True),
)


def _peak_mu_m(response: Response) -> float:
    return response.data["peak_mu_m"].values.max()


def _in_the_warnings(response: Response) -> Iterator[Doubt]:
    for message in response.warnings:
        yield from (doubt._replace(reason=message) for doubt in _AMONG_THE_WARNINGS if doubt.reason in message)


def _about_the_ground(response: Response) -> Iterator[Doubt]:
    case = response.case
    data = response.data
    profile = case.ground.profile()
    soil = case.analysis.soil if data.attrs["method"] == "dynamic" else "equivalent_linear"
    if "free_field_strain" in data:
        strains = data["free_field_strain"].values
        analysed = profile.sampled(np.append(0, data["layer_base_m"]))
        yield from soil_doubts(analysed, strains, soil, case.analysis.strain_ratio)
        softens = strains.max() > _LINEAR_STRAIN
    else:
        softens = True
        if soil in ("mohr_coulomb", "hysteretic"):
            yield Doubt(
                "This result is from an earlier release, which did not note whether the ground slid.", "Rerun it."
            )
    is_meant = case.analysis.soil == "elastic"
    has_curves = any(layer.curves for layer in profile.layers)
    if soil == "equivalent_linear" and softens and not is_meant and not has_curves:
        yield Doubt(
            "No layer has a reference_strain or curves, so this method keeps the ground's small-strain stiffness.",
            "To settle it, give the layers curves. If their Vs is already softened, set analysis.soil = 'elastic'.",
            is_unsafe=True,
        )


def _outside_the_method(response: Response, free_field_racking: float | None) -> Iterator[str]:
    """Say which of a simplified method's own assumptions the ground and the box break."""
    case = response.case
    box = case.box
    method = response.data.attrs["method"]
    profile = case.ground.profile()
    speeds = profile.values("vs")
    if case.ground.backfill and method in (*_ON_SPRINGS, "fem_springs", "racking_ratio"):
        yield "The load comes from the natural ground, and ignores the backfill."
    if method == "cosine" and speeds.max() > _UNIFORM * speeds.min():
        yield "The cosine shape is for uniform ground, and these layers differ."
    all_modes = free_field_racking or float(response.data.get("all_modes_racking_m", 0))
    if method in ("modal_inertia", "cosine") and all_modes:
        miss = abs(float(response.data["free_field_racking_m"]) / all_modes - 1)
        if miss > _ONE_MODE_MISS:
            yield "One mode misses the free field's racking by more than 20 %."
    if method == "racking_ratio":
        top, foot = profile.index_at([box.roof_depth, box.base_depth - 1e-3])
        beside = speeds[top : foot + 1]
        if box.cover_m < box.height_m or beside.max() > _UNIFORM * beside.min():
            yield "The racking ratio is for a box deep in one soil, and this one is shallow or crosses layers."
        if box.floors:
            yield "One load at the roof cannot share the racking out among storeys."


def _about_the_method(response: Response, free_field_racking: float | None) -> Iterator[Doubt]:
    for reason in _outside_the_method(response, free_field_racking):
        yield Doubt(reason, _USE_FINITE_ELEMENTS)
    if response.data.attrs["method"] in _ON_SPRINGS and (
        _peak_mu_m(response) >= _YIELD or not response.case.contact.bonded
    ):
        reason = "Springs lose too much load once the box yields or slips, and can then be unsafe."
        yield Doubt(reason, _USE_FINITE_ELEMENTS, is_unsafe=True)


def _haunch_yields(response: Response) -> bool:
    if all(member.haunch_slope is None for member in response.case.box.members().values()):
        return False
    mesh, _ = response.racked_mesh()
    moments = response.data["envelope_moment_knm"].values.T * [1, -1]
    ratios = moments / response.data["backbone_moment_knm"].sel(point="yield").values
    return bool(ratios[mesh.frame.in_haunch].max(initial=0) >= 1)


def _about_the_frame(response: Response) -> Iterator[Doubt]:
    case = response.case
    data = response.data
    version = data.attrs["format_version"]
    if version < _FIRST_SAFE_FORMAT:
        reason = f"This result is of format version {version}, whose member forces and verdicts can be unsafe."
        yield Doubt(f"{reason} Run its case again.", "")
    if case.passes_shear_capacity:
        yield Doubt(FOR_REPLICATION_ONLY, "")
    elif case.analysis.read_members_at == "midpoints":
        reason = "The members are read at the midpoints of their beams, which understates the forces at their faces."
        yield Doubt(f"{reason} For a check, set analysis.read_members_at = 'faces'.", "", is_unsafe=True)
    if _peak_mu_m(response) >= _YIELD:
        if case.box.bending == "elastic":
            yield Doubt("Elastic members pass their yield moment. Set box.bending = 'takeda'.", "")
        elif data.attrs["method"] == "racking_ratio":
            yield Doubt("The racking ratio is for a linear frame, and this one yields.", _USE_FINITE_ELEMENTS)
    if _haunch_yields(response):
        reason = "A haunch yields in bending, and the checks do not look inside haunches."
        yield Doubt(reason, "To settle it, give the haunch as a list of thicknesses.", is_unsafe=True)
    heights = np.diff([level for level, _ in case.box.slabs])
    drifts = data.get("storey_drift_m", data["racking_m"]).values / heights
    if drifts.max() > _SMALL_DRIFT:
        reason = f"A storey drifts by more than {_SMALL_DRIFT:.0%}, past small-displacement theory."
        yield Doubt(reason, "To settle it, run a collapse analysis.", is_unsafe=True)


def doubts(response: Response, free_field_racking: float | None = None) -> list[Doubt]:
    """List every way in which the analysis has left what it can represent."""
    return [
        *_in_the_warnings(response),
        *_about_the_ground(response),
        *_about_the_method(response, free_field_racking),
        *_about_the_frame(response),
    ]


def _after_failure(response: Response) -> Iterator[str]:
    """These say how little a ratio above 1 means. They cast no doubt on the failure itself."""
    data = response.data
    if data["peak_mu_q"].values.max() >= 1:
        yield "A member passes its shear capacity and goes on carrying load. A real one may not."
    if _peak_mu_m(response) < _CRUSHING:
        return
    if response.case.box.bending == "elastic" or data.attrs["method"] == "racking_ratio":
        yield "An elastic member passes its ultimate moment."
    else:
        yield "A member passes crushing, beyond which its backbone is extrapolated."


def out_of_range(response: Response, free_field_racking: float | None = None) -> list[str]:
    """List the response's own warnings, and what else speaks against it.

    Parameters
    ----------
    response : Response
        The result of any method.
    free_field_racking : float, optional
        The racking of the full free field, in m, against which the one-mode methods are checked. Only a result that an
        earlier release stored needs it.

    Returns
    -------
    list of str
        Each message once. The list is empty if nothing speaks against the response.

    Examples
    --------
    >>> response = cc.analyze(cc.load_case("duct").for_checking(), "cosine", cc.named_motion("ec8:ground=A,ag=0.1"))
    >>> cc.out_of_range(response)[0]
    'The cosine shape is for uniform ground, and these layers differ.'
    """
    reasons = [doubt.reason for doubt in doubts(response, free_field_racking)]
    return list(dict.fromkeys([*response.warnings, *reasons, *_after_failure(response)]))
