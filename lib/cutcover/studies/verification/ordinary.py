"""Seeded tunnels of the ordinary kind, none of them shipped, on which to test what must hold of any tunnel.

A seed gives the same tunnel only as long as the random numbers are drawn in the same order.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from cutcover.cases import Case
from cutcover.motions import Motion, trim
from cutcover.motions.catalogue import stand_in
from cutcover.text.validation import validated

SOILS = "equivalent_linear", "elastic", "mohr_coulomb", "ramberg_osgood", "hysteretic"


def _soil(random: np.random.Generator, thickness: float, vs: float, wet: bool) -> dict[str, float]:
    sand = {"cohesion_kpa": random.uniform(2, 10), "friction_angle_deg": random.uniform(30, 38)}
    clay = {"cohesion_kpa": 1.8 * vs**2 * random.uniform(0.0008, 0.0015) + 20}
    return (sand if random.random() < 0.5 else clay) | {
        "thickness_m": thickness,
        "vs_m_s": vs,
        "unit_weight_kn_m3": random.uniform(16.5, 20),
        "poisson": random.uniform(0.45, 0.49) if wet else random.uniform(0.33, 0.4),
        "damping": random.uniform(0.015, 0.03),
        "reference_strain": random.uniform(0.0007, 0.003),
        "max_damping": random.uniform(0.16, 0.22),
    }


def _ground(random: np.random.Generator, base_depth: float) -> dict[str, Any]:
    depth = base_depth + random.uniform(3, 14)
    surface_vs = random.uniform(110, 300)
    water = random.uniform(1, 8) if random.random() < 0.6 else np.inf
    boundaries = np.sort([0, *random.uniform(0.5, depth - 0.5, random.integers(1, 5)), depth])
    boundaries = boundaries[np.diff(boundaries, prepend=-1) > 0.1]  # so that no layer is a sliver
    layers = []
    for top, bottom in pairwise(boundaries):
        middle = (top + bottom) / 2
        vs = surface_vs * (1 + middle / 8) ** 0.5 * random.uniform(0.8, 1.2)
        layers.append(_soil(random, bottom - top, vs, wet=middle > water))
    rock = {"vs_m_s": layers[-1]["vs_m_s"] * random.uniform(1.3, 2), "unit_weight_kn_m3": 21, "poisson": 0.45}
    ground: dict[str, Any] = {"layers": layers, "half_space": rock}
    if np.isfinite(water):
        ground["water_table_m"] = water
    if random.random() < 0.3:
        fill = _soil(random, base_depth + 1, random.uniform(150, 230), wet=False)
        ground["backfill"] = {"width_m": random.uniform(0.5, 2.5), "layers": [fill]}
    return ground


def _box(random: np.random.Generator) -> dict[str, Any]:
    cells = random.integers(1, 4)
    storeys = random.choice([1, 1, 2, 3])
    cover = random.uniform(1, 9)
    span = random.uniform(3.5, 8.5)
    spans = span * (random.uniform(0.8, 1.2, cells) if random.random() < 0.4 else np.ones(cells))
    levels = np.cumsum(random.uniform(3.8, 6.2, storeys))
    roof = max(0.4, span * (0.075 + 0.006 * cover))
    haunch = random.uniform(0.1, 0.4)
    if random.random() >= 0.3:
        haunch = 0.0
    strength = random.uniform(24, 40)

    def member(thickness: float, **more: float) -> dict[str, float]:
        return more | {
            "thickness_m": thickness * random.uniform(0.95, 1.15),
            "steel_ratio": random.uniform(0.01, 0.022),
            "stirrup_ratio": random.uniform(0.003, 0.007),
            "concrete_strength_mpa": strength,
            "concrete_modulus_mpa": 5000 * strength**0.5,
            "steel_strength_mpa": 345,
        }

    wall = max(0.9 * roof, 0.35 + 0.025 * (cover + levels[-1]))
    box = {
        "cover_m": cover,
        "spans_m": list(spans),
        "height_m": levels[-1],
        "roof": member(roof, haunch_m=haunch),
        "base": member(1.15 * max(roof, wall), haunch_m=haunch * random.uniform(0.5, 1)),
        "wall": member(wall, haunch_m=haunch),
        "floors": [member(0.45, level_m=level) for level in levels[:-1]],
        "bending": random.choice(["elastic", "takeda", "plastic"], p=[0.45, 0.45, 0.1]),
        "shear": random.choice(["elastic", "rigid", "plastic"], p=[0.7, 0.15, 0.15]),
    }
    column = member(0.8, width_m=1.2, spacing_m=random.uniform(3, 4.5))
    if cells > 1:
        box["partition"] = column if random.random() < 0.5 else member(0.5)
    return box


def ordinary_case(seed: int) -> Case:
    """Make a tunnel of one to three cells and storeys in two to five layers, with no round dimension.

    It has the default mesh and time step. Every fifth is in hysteretic soil, and the other soils take turns with the
    seed. Water, backfill, slip, haunches and the members' laws are drawn at random.
    """
    random = np.random.default_rng(seed)
    box = _box(random)
    soil = "hysteretic" if seed % 5 == 3 else SOILS[seed % 4]
    ground = _ground(random, box["cover_m"] + box["roof"]["thickness_m"] / 2 + box["height_m"])
    analysis = {"soil": soil}
    soil_fails = soil in ("mohr_coulomb", "hysteretic")
    if not soil_fails and random.random() < 0.4:
        analysis["gravity"] = "pressures"
    if soil_fails and "water_table_m" in ground and random.random() < 0.5:
        ground["strength_stress"] = "effective"
    values = {
        "format_version": 1,
        "name": f"ordinary tunnel {seed}",
        "ground": ground,
        "box": box,
        "analysis": analysis,
    }
    if random.random() < 0.25:
        values["contact"] = {"bonded": False, "friction_angle_deg": random.uniform(15, 30)}
    return validated(Case, values, f"Ordinary tunnel {seed}")


def ordinary_motion(seed: int, seconds: float = 1.5) -> Motion:
    """Give the strongest part of a made motion like JMA Kobe's, at an outcrop peak of 150 to 450 gal."""
    whole = stand_in("jma_ns", seed % 5)
    start = max(0.0, whole.time[np.abs(whole.acceleration).argmax()] - 0.6 * seconds)
    part = trim(whole, start, start + seconds, taper=seconds / 6)
    return part.scaled(np.random.default_rng([seed, 1]).uniform(1.5, 4.5) / part.pga)


def drawn_case(seed: int) -> Case:
    """Make an ordinary tunnel as a log and a drawing give it.

    It has blow counts and named curves, a surcharge, bars that differ between ends and middle, and tapered walls.
    """
    case = ordinary_case(seed)
    random = np.random.default_rng([seed, 3])
    tables: dict[str, dict] = {"analysis": {"gravity": None}, "ground": {"surcharge_kpa": random.uniform(0, 20)}}
    for index, soil in enumerate(case.ground.layers):
        tables[f"ground.layers.{index}"] = {
            "soil_type": "sand" if soil.friction_angle_deg else "clay",
            "spt_n": min((soil.vs_m_s / 90) ** 3, 25),
            "plasticity_index": 0 if soil.friction_angle_deg else 30,
            "curves": random.choice(["darendeli", "vucetic_dobry"]),
            "vs_m_s": None,
            "poisson": None,
            "damping": None,
            "reference_strain": None,
            "max_damping": None,
        }
    for name in "roof", "base", "wall":
        thickness = getattr(case.box, name).thickness_m
        heavy, light = (f"D{size}@{round(random.uniform(90, 130) / thickness)}" for size in (29, 22))
        tables[f"box.{name}"] = {
            "bars": {"outer": heavy, "inner": light},
            "stirrups": "D16@200x250",
            "middle": {"bars": {"outer": light, "inner": heavy}, "stirrups": "D13@250x250"},
            "steel_ratio": None,
            "stirrup_ratio": None,
            "concrete_modulus_mpa": None,
        }
        if name == "wall":
            tables["box.wall"]["thickness_m"] = [random.uniform(1, 1.3) * thickness, thickness]
    return case.replace({f"{path}.{field}": value for path, table in tables.items() for field, value in table.items()})
