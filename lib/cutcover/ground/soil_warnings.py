"""Where the soil model of a time history, and not the ground, decides the result."""

import numpy as np

from cutcover.fem import Quads
from cutcover.ground.hysteresis import fit_springs
from cutcover.ground.profile import Profile
from cutcover.ground.soil_elements import SoilSettings
from cutcover.units import Floats

_DAMPING_MISS = 0.025
# Ramberg-Osgood soil fits while it misses the curves by no more than the first two, and up to the strain of the last.
_FIT_MODULUS = 0.2
_FIT_DAMPING = 0.05
_FIT_STRAIN = 0.01
_USE_HYSTERETIC = "Hysteretic soil follows the curves and then the strength."


def curve_warnings(profile: Profile, settings: SoilSettings) -> list[str]:
    """Say what the soil model loses of the layers' curves, whatever the motion."""
    if not any(layer.curves for layer in profile.layers):
        return []
    if settings.hysteretic and settings.damping_correction:
        # Loops can have no more damping than Masing's rules give, and a curve may ask for more.
        misses = np.array([fit_springs(layer).damping_miss for layer in profile.at_rest().layers])
        if misses.max() > _DAMPING_MISS:
            return [
                f"At a depth of {profile.mid_depths[misses.argmax()]:.1f} m, hysteretic soil misses its curve's "
                f"damping by up to {100 * misses.max():.1f} points. Check that the curves reach 1 % strain, and that "
                "they suit the strength."
            ]
    elif settings.mohr_coulomb and not (settings.ramberg_osgood or settings.hysteretic):
        return [
            "Mohr-Coulomb soil ignores the layers' curves. It keeps its small-strain stiffness until it slides, so it "
            f"can strain several times too little. {_USE_HYSTERETIC}"
        ]
    return []


def ramberg_osgood_warnings(profile: Profile, quads: Quads, max_strain: Floats) -> list[str]:
    """Say where a column of this soil, with one element to each layer, has passed its strength or its fit."""
    assert quads.law
    depths = profile.mid_depths
    strain = np.maximum(max_strain, 1e-9)
    spring_moduli = quads.law.shares * quads.shear_modulus
    spring_stresses = np.minimum(spring_moduli * strain, quads.law.radii)
    stress = spring_stresses.sum(axis=0)
    notes = []

    over_strength = stress / profile.at_rest().values("shear_strength")
    worst = over_strength.argmax()
    if over_strength[worst] > 1:
        notes.append(
            f"Ramberg-Osgood soil has no strength: at a depth of {depths[worst]:.1f} m it carries "
            f"{over_strength[worst]:.2f} times what the layer can. {_USE_HYSTERETIC}"
        )

    curve_modulus, curve_damping = profile.properties_at(strain)
    modulus_ratio = stress / strain / curve_modulus
    loop_area = 4 * (spring_stresses * (strain - spring_stresses / spring_moduli)).sum(axis=0)
    damping = profile.values("small_strain_damping") + loop_area / (2 * np.pi * stress * strain)
    modulus_miss = abs(modulus_ratio - 1) / _FIT_MODULUS
    damping_miss = abs(damping - curve_damping) / _FIT_DAMPING
    past_the_fit = np.max([modulus_miss, damping_miss, strain / _FIT_STRAIN], axis=0)
    worst = past_the_fit.argmax()
    if past_the_fit[worst] > 1:
        notes.append(
            f"Ramberg-Osgood soil is past its fit: at a depth of {depths[worst]:.1f} m it reaches a strain of "
            f"{strain[worst]:.2%}. There its modulus is {modulus_ratio[worst]:.2f} times the curve's, and its damping "
            f"is {damping[worst]:.0%} where the curve has {curve_damping[worst]:.0%}. {_USE_HYSTERETIC}"
        )
    return notes
