"""Whether the ground has strained past what its model of the soil can represent."""

import numpy as np

from cutcover.errors import Doubt
from cutcover.ground.curves import TabulatedCurves
from cutcover.ground.hysteresis import fit_springs
from cutcover.ground.profile import Layer, Profile
from cutcover.ground.site_response import STRAIN_LIMIT
from cutcover.units import Floats

_FAR_PAST_THE_CURVES = 0.02  # tests end near 1 % strain, and hysteretic soil then only interpolates to its strength
_AT_STRENGTH = 0.8  # at this share, hysteretic soil leaves its curves for a strength that it never quite reaches
_SOFTENED = 0.8  # G/G0
USE_HYSTERETIC = "To settle it, set analysis.soil = 'hysteretic', and use the method dynamic."
_STUDY_THE_SITE = (
    "To settle it, measure that layer's strength and curves, or improve it. If it still strains so far, the site needs "
    "a study of its own, since the racking across such a layer can be out by a half."
)


def _stress_on_backbone(layer: Layer, strain: float) -> float:
    """Return the shear stress of hysteretic soil at a strain, in kPa."""
    springs = fit_springs(layer)
    shares = springs.plastic + springs.secant
    return layer.shear_modulus * float(np.minimum(strain, springs.yield_strains) @ shares)


def _modulus_ratio(layer: Layer, strain: float) -> float:
    return layer.curves.at(strain)[0] if layer.curves else 1.0


def _past_its_strength(layer: Layer, strain: float, soil: str) -> Doubt | None:
    """Soil that has no strength of its own is compared only with one that the case states."""
    strength = layer.shear_strength or np.inf
    if soil in ("equivalent_linear", "elastic") and layer.cohesion < np.inf:
        stress = layer.shear_modulus * _modulus_ratio(layer, strain) * strain
        if stress > strength:
            reason = f"carries {stress:.0f} kPa, where its strength is {strength:.0f} kPa. Real ground would slide."
            return Doubt(reason, USE_HYSTERETIC)
    if strain > STRAIN_LIMIT:
        yields = soil == "mohr_coulomb" and layer.cohesion < np.inf
        if yields or (soil == "hysteretic" and _stress_on_backbone(layer, strain) >= _AT_STRENGTH * strength):
            return Doubt(f"has reached its strength, and slides: its strain is {strain:.1%}.", _STUDY_THE_SITE)
    return None


def _past_its_curves(layer: Layer, strain: float, soil: str, strain_ratio: float) -> Doubt | None:
    """Equivalent-linear and Ramberg-Osgood soil warn of a strain over 1 % by themselves."""
    effective = strain_ratio * strain
    if soil == "hysteretic" and strain > _FAR_PAST_THE_CURVES:
        return Doubt(f"strains by {strain:.1%}, far past the 1 % at which its curves end.", _STUDY_THE_SITE)
    if soil == "equivalent_linear" and isinstance(layer.curves, TabulatedCurves):
        last = layer.curves.modulus_ratio[-1][0]
        if effective > last:
            reason = f"has an effective strain of {effective:.2%}, but its curves end at {last:.2%}."
            return Doubt(reason, "To settle it, extend the curves.")
    if soil in ("elastic", "mohr_coulomb"):
        ratio = _modulus_ratio(layer, effective)
        if ratio < _SOFTENED:
            reason = f"keeps its small-strain modulus, where its curves give {ratio:.0%} of that."
            remedy = "To settle it, set analysis.soil = 'equivalent_linear' or 'hysteretic'."
            return Doubt(reason, remedy, is_unsafe=True)
        if strain > STRAIN_LIMIT:
            return Doubt(f"strains by {strain:.1%}, at which no soil is linear.", USE_HYSTERETIC)
    return None


def soil_doubts(profile: Profile, max_strain: Floats, soil: str, strain_ratio: float = 0.65) -> list[Doubt]:
    """Say where the ground has passed its strength, or else its curves.

    Parameters
    ----------
    profile : Profile
        The layers as they were analysed, with their curves and strengths.
    max_strain : array
        Each layer's peak shear strain, as a decimal.
    soil : str
        The model, as in `analysis.soil`.
    strain_ratio : float
        The effective strain over the peak.

    Returns
    -------
    list of Doubt
        One for the most strained layer that is past a limit, or none.
    """
    layers = profile.at_rest().layers
    for index in np.argsort(-max_strain):
        layer = layers[index]
        strain = float(max_strain[index])
        doubt = _past_its_strength(layer, strain, soil) or _past_its_curves(layer, strain, soil, strain_ratio)
        if doubt:
            reason = f"At a depth of {profile.mid_depths[index]:.1f} m, the ground {doubt.reason}"
            return [doubt._replace(reason=reason)]
    return []
