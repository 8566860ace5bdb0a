"""The problems on which cutcover and its peers are compared: shipped cases, with laws that both programs have."""

from dataclasses import replace

import numpy as np

from cutcover.analysis.collapse import for_fibres
from cutcover.cases import Case, load_case
from cutcover.ground import HardinDrnevich, Layer, Profile
from cutcover.motions import Motion, catalogue_motion, trim
from cutcover.studies.sakai.daikai import with_papers_soil
from cutcover.units import GRAVITY


def strong_part(seconds: float, *, records: str = "", seed: int = 0) -> tuple[Motion, Motion]:
    """Give so many seconds of JMA NS and UD, from just before their strongest cycles."""
    across, up = (
        trim(catalogue_motion(name, records=records, seed=seed), 3.0, 3.0 + seconds, taper=0.3)
        for name in ("jma_ns", "jma_ud")
    )
    return across, up


def linear_duct() -> Case:
    """Make the duct in elastic ground, whose damping is then given."""
    changes = {
        "ground.layers.0.damping": 0.05,
        "ground.layers.1.damping": 0.05,
        "ground.layers.2.damping": 0.05,
        "analysis.soil": "elastic",
        "analysis.gravity": "continuum",
        "analysis.cover_arches": True,
    }
    duct = load_case("duct").for_checking().replace(changes)
    idle = ["ground.*", "analysis.soil", "analysis.sublayer_m", "analysis.strain_ratio"]
    return duct.replace({"acknowledged": [*duct.acknowledged, *idle]})


def sliding_duct() -> Case:
    """Make the linear duct with frictional contact, and no cohesion, on its outer faces."""
    return linear_duct().replace(
        {
            "contact.bonded": False,
            "contact.friction_angle_deg": 20,
            "contact.cohesion_kpa": 0,
            "contact.base_cohesion_kpa": 0,
            "analysis.ground_meets": "outer_faces",
        }
    )


def hinging_duct() -> Case:
    """Make the linear duct with plastic hinges, and with the ground on its outer faces."""
    return linear_duct().replace(
        {
            "box.bending": "plastic",
            "box.shear": "elastic",
            "analysis.iterate": True,
            "analysis.ground_meets": "outer_faces",
        }
    )


def undrained_station(name: str = "daikai_original") -> Case:
    """Make Daikai, with each soil's strength at mid-depth as a cohesion.

    Near incompressibility, in-plane Tresca yield and von Mises yield are then one law. The beams yield at their
    midpoints, as in the benchmark.
    """
    case = with_papers_soil(load_case(name).for_checking())
    changes = {
        "box.bending": "plastic",
        "analysis.read_members_at": "midpoints",
        "analysis.cover_arches": True,  # as it does in OpenSees' gravity stage
    }
    for table, profile in ("ground", case.ground.profile()), ("ground.backfill", case.ground.backfill_profile()):
        assert profile
        for index, layer in enumerate(profile.layers):
            angle = np.radians(layer.friction_angle)
            stress = layer.density * GRAVITY * profile.mid_depths[index]
            strength = layer.cohesion * np.cos(angle) + stress * np.sin(angle)
            soil = {"cohesion_kpa": round(strength), "friction_angle_deg": 0, "poisson": 0.49}
            changes |= {f"{table}.layers.{index}.{field}": value for field, value in soil.items()}
    return case.replace(changes)


def hysteretic_duct() -> Case:
    """Make the duct's elastic box in its own soil's curves, with Masing's damping.

    Its ground is nearly incompressible, and its mesh is coarse, for OpenSees' sake.
    """
    changes = {
        "analysis.soil": "hysteretic",
        "analysis.gravity": "continuum",
        "analysis.damping_correction": False,
        "analysis.rayleigh_second_hz": None,
        "analysis.max_frequency_hz": 5,
        "analysis.side_width_m": 10,
        "analysis.member_element_m": 1.0,
        "analysis.dt_s": 0.004,
        "analysis.iterate": True,
    }
    for index in range(3):
        changes |= {f"ground.layers.{index}.poisson": 0.49, f"ground.layers.{index}.damping": 0.02}
    return load_case("duct").for_checking().replace(changes)


def fibre_station() -> Case:
    """Make Daikai as built, in the undrained soil, with no slip of the bars and the lower of two shear strengths."""
    case = undrained_station("daikai_as_built")
    no_slip = {f"box.{member}.bar_diameter_mm": 0 for member in case.box.members()}
    settings = {"collapse.shear_model": "sezen_moehle", "collapse.until": "collapse", "analysis.dt_s": 0.002}
    return for_fibres(case.replace(no_slip | settings))[0]


def varied_sites(motion: Motion, count: int = 12, seed: int = 0) -> list[tuple[Profile, Motion]]:
    """Make sites from shallow to deep and from soft to stiff, each with the motion scaled higher than for the last."""
    random = np.random.default_rng(seed)
    sites = []
    for index, peak in enumerate(np.geomspace(0.5, 9.0, count)):
        speeds = np.sort(random.uniform(90, 340, random.integers(2, 7)))
        if index % 3 == 1:  # a soft layer is buried in it
            speeds[-2] *= 0.6
        layers = [
            Layer(
                thickness=random.uniform(3, 12),
                vs=vs,
                density=random.uniform(1.6, 2.1),
                damping=random.uniform(0.005, 0.03),
                curves=HardinDrnevich(random.uniform(0.0008, 0.003), random.uniform(0.15, 0.25)),
            )
            for vs in speeds
        ]
        if index % 4 == 2:  # its lowest layer is linear
            layers[-1] = replace(layers[-1], curves=None)
        rock = Layer(0.0, vs=random.uniform(500, 1200), density=2.2, damping=0.01)
        sites.append((Profile(layers, rock).subdivided(4.0), motion.scaled(peak / motion.pga)))
    return sites
