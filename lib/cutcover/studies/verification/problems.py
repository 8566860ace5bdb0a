"""The problems on which cutcover and its peers are compared: shipped cases, with laws that both programs have."""

from dataclasses import replace
from typing import Any

import numpy as np

from cutcover.analysis.collapse import for_fibres
from cutcover.cases import Case, load_case
from cutcover.ground import HardinDrnevich, Layer, Profile
from cutcover.motions import Motion, catalogue_motion, trim
from cutcover.studies.sakai.daikai import with_papers_soil
from cutcover.units import GRAVITY

_OUTER_FACES: dict[str, Any] = {"analysis.ground_meets": "outer_faces"}


def strong_part(seconds: float, *, records: str = "", seed: int = 0) -> tuple[Motion, Motion]:
    """JMA NS and UD from just before their strongest cycles."""
    across, up = (catalogue_motion(name, records=records, seed=seed) for name in ("jma_ns", "jma_ud"))
    return trim(across, 3.0, 3.0 + seconds, taper=0.3), trim(up, 3.0, 3.0 + seconds, taper=0.3)


def linear_duct() -> Case:
    """The duct in elastic ground, whose damping is then given."""
    damping = {f"ground.layers.{index}.damping": 0.05 for index in range(3)}
    settings = {"analysis.soil": "elastic", "analysis.gravity": "continuum", "analysis.cover_arches": True}
    duct = load_case("duct").for_checking().replace(damping | settings)
    idle = ["ground.*", "analysis.soil", "analysis.sublayer_m", "analysis.strain_ratio"]
    return duct.replace({"acknowledged": [*duct.acknowledged, *idle]})


def sliding_duct() -> Case:
    friction = {"bonded": False, "friction_angle_deg": 20, "cohesion_kpa": 0, "base_cohesion_kpa": 0}
    return linear_duct().replace({f"contact.{name}": value for name, value in friction.items()} | _OUTER_FACES)


def hinging_duct() -> Case:
    hinges = {"box.bending": "plastic", "box.shear": "elastic", "analysis.iterate": True}
    return linear_duct().replace(hinges | _OUTER_FACES)


def undrained_station(name: str = "daikai_original") -> Case:
    """Daikai, with each soil's strength at mid-depth as a cohesion. Near incompressibility, in-plane Tresca yield
    and von Mises yield are then one law. Its beams yield at their midpoints, as in the benchmark."""
    case = with_papers_soil(load_case(name).for_checking())
    changes: dict[str, object] = {"box.bending": "plastic", "analysis.read_members_at": "midpoints"}
    changes["analysis.cover_arches"] = True  # as it does in OpenSees' gravity stage
    for table, profile in ("ground", case.ground.profile()), ("ground.backfill", case.ground.backfill_profile()):
        assert profile
        for index, (layer, depth) in enumerate(zip(profile.layers, profile.mid_depths, strict=True)):
            angle = np.radians(layer.friction_angle)
            strength = layer.cohesion * np.cos(angle) + layer.density * GRAVITY * depth * np.sin(angle)
            soil = {"cohesion_kpa": round(strength), "friction_angle_deg": 0, "poisson": 0.49}
            changes |= {f"{table}.layers.{index}.{name}": value for name, value in soil.items()}
    return case.replace(changes)


def hysteretic_duct() -> Case:
    """The duct's elastic box in its own soil's curves, with Masing's damping. Its ground is nearly incompressible,
    and its mesh coarse, for OpenSees' sake."""
    duct = load_case("duct").for_checking()
    soil = {f"ground.layers.{i}.{name}": v for i in range(3) for name, v in {"poisson": 0.49, "damping": 0.02}.items()}
    settings = {"soil": "hysteretic", "gravity": "continuum", "damping_correction": False, "rayleigh_second_hz": None}
    settings |= {"max_frequency_hz": 5, "side_width_m": 10, "member_element_m": 1.0, "dt_s": 0.004, "iterate": True}
    return duct.replace(soil | {f"analysis.{name}": value for name, value in settings.items()})


def fibre_station() -> Case:
    """Daikai as built, in that soil, with no slip of the bars and with the lower of the two shear strengths."""
    case = undrained_station("daikai_as_built")
    changes: dict[str, object] = {f"box.{member}.bar_diameter_mm": 0 for member in case.box.members()}
    changes |= {"collapse.shear_model": "sezen_moehle", "collapse.until": "collapse", "analysis.dt_s": 0.002}
    return for_fibres(case.replace(changes))[0]


def varied_sites(motion: Motion, count: int = 12, seed: int = 0) -> list[tuple[Profile, Motion]]:
    """Shallow to deep and soft to stiff, some with a buried soft layer, under ever stronger shaking."""
    random, sites = np.random.default_rng(seed), []
    for index, peak in enumerate(np.geomspace(0.5, 9.0, count)):
        speeds = np.sort(random.uniform(90, 340, random.integers(2, 7)))
        if index % 3 == 1:
            speeds[-2] *= 0.6
        layers = [
            Layer(
                random.uniform(3, 12),
                vs,
                random.uniform(1.6, 2.1),
                random.uniform(0.005, 0.03),
                HardinDrnevich(random.uniform(0.0008, 0.003), random.uniform(0.15, 0.25)),
            )
            for vs in speeds
        ]
        if index % 4 == 2:
            layers[-1] = replace(layers[-1], curves=None)
        rock = Layer(0.0, random.uniform(500, 1200), 2.2, 0.01)
        sites.append((Profile(layers, rock).subdivided(4.0), motion.scaled(peak / motion.pga)))
    return sites
