"""What must hold of any tunnel, tried on seeded ordinary ones. Each check gives its worst miss, in percent."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cutcover._support import store
from cutcover.analysis import METHODS, analyze
from cutcover.cases.input_warnings import is_too_narrow
from cutcover.errors import AnalysisError, CutcoverError, InputError, ignoring_warnings
from cutcover.results import Response
from cutcover.results.member_demand import member_demands
from cutcover.runs.executors import local_pool
from cutcover.studies.verification import ordinary

STATIC = [method for method in METHODS if method != "dynamic"]
FORCES = "peak_shear_kn", "peak_moment_knm"
_DYNAMIC_EVERY = 3  # the refined and the iterating time histories cost more than all the other checks together
# Fields that an ordinary case leaves out or that need a large change, and a value to try for each.
_TRIED: dict[str, Any] = {
    "ground.water_table_m": 0.0,
    "ground.earth_pressure_coefficient": 0.7,
    "ground.half_space.damping": 0.03,
    "box.poisson": 0.15,
    "box.damping": 0.05,
    "box.unit_weight_kn_m3": 23.0,
    "box.shear_stiffness_factor": 0.5,
    "box.shear_cyclic_factor": 0.6,
    "box.hinge_length_m": 0.6,
    "box.wall.plastic_hinge_m": 0.7,
    "box.roof.outer_steel_share": 0.6,
    "contact.cohesion_kpa": 15.0,
    "contact.stiffness_kn_m3": 1e7,
    "analysis.strain_ratio": 0.5,
    "analysis.sublayer_m": 1.0,
    "analysis.model_top_m": 0.5,
    "analysis.racking_formula": "full_slip",
    "analysis.stiffness_damping": 0.5,
}


def force_difference(found: Response, reference: Response, names: Mapping[str, str] | None = None) -> float:
    """The largest, in percent, in any member's peak shear or moment. `names` renames the members of `found`."""
    ratios = (found.by_member(force).rename(names or {}) / reference.by_member(force) for force in FORCES)
    return 100 * max(float(np.abs(ratio.to_numpy() - 1).max()) for ratio in ratios)


def _difference(found: Response, reference: Response) -> float:
    racking = 100 * abs(float(found.data["racking_m"] / reference.data["racking_m"]) - 1)
    return max(racking, force_difference(found, reference))


class Trial:
    """One seeded tunnel. The static method of its checks goes round with the seed."""

    def __init__(self, seed: int) -> None:
        self.seed, self.case, self.motion = seed, ordinary.ordinary_case(seed), ordinary.ordinary_motion(seed)
        self.method, self.random = STATIC[seed % len(STATIC)], np.random.default_rng([seed, 2])
        self.by = cache(lambda method: analyze(self.case, method, self.motion))

    def changed(self, changes: Mapping[str, Any], method: str = "") -> Response:
        return analyze(self.case.replace(changes), method or self.method, self.motion)

    def every_method_runs(self) -> float:
        results = [self.by(method).data[["racking_m", *FORCES, "peak_mu_q", "peak_mu_m"]] for method in METHODS]
        return 100 * float(np.mean([not all(np.isfinite(v).all() for v in data.values()) for data in results]))

    def statics(self) -> float:
        """Between its two faces, a span of the roof takes up the overburden and its own weight."""
        data = self.changed({"analysis.gravity": "pressures", "analysis.soil": "equivalent_linear"}).at_stations()
        box, ground, shear = self.case.box, self.case.ground, data["static_shear_kn"].to_series()
        layers = (ground.backfill or ground).layers
        above = np.diff(np.minimum(np.cumsum([0, *(a.thickness_m for a in layers)]), box.cover_m))
        load = above @ [a.unit_weight_kn_m3 for a in layers] + box.roof.thickness_at() * box.unit_weight_kn_m3
        uprights = np.array([member.thickness_at(1) for member in box.uprights(len(box.floors))])
        clear = box.spans_m - (uprights[:-1] + uprights[1:]) / 2 - 2 * box.roof.haunch_m
        carried = shear.filter(regex=r"roof.*right").to_numpy() - shear.filter(regex=r"roof.*left").to_numpy()
        return 100 * float(np.abs(carried / (load * clear) - 1).max())

    def overburden(self) -> float:
        """By how much a span's free moment, under the case's own gravity, falls short of the cover's and its own."""
        data, box, ground = self.by(self.method).at_stations(), self.case.box, self.case.ground
        cover = (ground.backfill_profile() or ground.profile()).vertical_stress(np.array([box.cover_m]))[0][0]
        load, shares = cover + box.roof.thickness_at() * box.unit_weight_kn_m3, []
        for span in range(1, len(box.spans_m) + 1):
            roof = data.sel(station=[f"roof_{span}.{place}" for place in ("left", "middle", "right")])
            (left, middle, right), moments = roof["section_m"].sel(axis="x").values, roof["static_moment_knm"].values
            free = abs(moments[1] - np.interp(middle, [left, right], moments[::2]))
            shares.append(free / (load * (middle - left) * (right - middle) / 2))
        return 100 * max(1 - min(shares), 0.0)

    def interaction(self) -> float:
        """The share of the members that are outside their N-M curve, and are said to hold."""
        response = self.by(self.method)
        verdicts = response.checks().xs("N with M", level="check")["verdict"]
        outside = {one.line.name: one.interaction_ratios().max() >= 1 for one in member_demands(response.data)}
        return 100 * float((pd.Series(outside) & (verdicts == "holds")).mean())

    def storey_shears(self) -> float:
        """In a box with no mass, the uprights carry what the ground puts on it above them."""
        data = self.changed({"box.unit_weight_kn_m3": 1e-4}).data
        parts = abs(data["roof_shear_kn"]) + abs(data["wall_force_kn"])
        return 100 * float(abs(data["upright_shear_kn"][-1] - data["storey_shear_kn"]) / parts)

    def mirror(self) -> float:
        """The spans reversed and the motion too."""
        cells = len(self.case.box.spans_m)
        image = self.case.replace({"box.spans_m": self.case.box.spans_m[::-1]})

        def opposite(name: str) -> str:
            if side := re.match("left|right", name):
                return {"left": "right", "right": "left"}[side[0]] + name[side.end() :]
            if name.startswith("partition"):
                return re.sub(r"\d+", lambda number: str(cells - int(number[0])), name, count=1)
            return re.sub(r"\d+$", lambda number: str(cells + 1 - int(number[0])), name)

        found = analyze(image, self.method, self.motion.scaled(-1))
        names = {name: opposite(name) for name in found.data["member"].values}
        return force_difference(found, self.by(self.method), names)

    def layer_split(self) -> float:
        """Where a sublayer ends anyway, if one does, since the sublayers are part of the ground's model."""
        layers = [layer.model_dump(exclude_unset=True) for layer in self.case.ground.layers]
        index = int(np.argmax([layer["thickness_m"] for layer in layers]))
        whole = layers[index]["thickness_m"]
        sublayers = np.ceil(whole / self.case.analysis.sublayer_m)
        first = whole * (self.random.integers(1, sublayers) / sublayers if sublayers > 1 else 0.5)
        layers[index : index + 1] = [layers[index] | {"thickness_m": part} for part in (first, whole - first)]
        return _difference(self.changed({"ground.layers": layers}), self.by(self.method))

    def millimetre(self) -> float:
        lengths = {p: v for p, v in self.case.stated().items() if re.search("(thickness|cover|height|level)_m", p)}
        path = str(self.random.choice(list(lengths)))
        spans = [self.case.box.spans_m[0] + 0.001, *self.case.box.spans_m[1:]]
        return _difference(self.changed({path: lengths[path] + 0.001, "box.spans_m": spans}), self.by(self.method))

    def is_heeded(self, path: str, value: Any) -> bool:
        """Whether a warning names the field, or else the new value changes a static result or the dynamic one."""
        for method in "acceleration", "dynamic":
            try:
                found = self.changed({path: value}, method)
            except (AnalysisError, InputError):
                return True
            named = re.sub(r"\.\d+\.", ".*.", path)
            if any(path in message or named in message for message in found.warnings):
                return True
            if not found.data.equals(self.by(method).data):
                return True
        return False

    def fields(self) -> dict[str, Any]:
        """A new value for every number of the case, and for fields that it leaves out."""
        numbers = {
            path: 0.9 * value for path, value in self.case.stated().items() if value and isinstance(value, float)
        }
        # Only a strength that is reached can show.
        weak = {path: 5.0 for path in numbers if re.search(r"layers.*(cohesion_kpa|friction_angle_deg)", path)}
        return numbers | weak | _TRIED

    def fields_heeded(self) -> float:
        fields = self.fields()
        chosen = map(str, (self.random.choice(list(fields)), self.random.choice(list(_TRIED))))
        return 100 * float(np.mean([not self.is_heeded(path, fields[path]) for path in chosen]))

    def static_convergence(self) -> float:
        finer = {"analysis.member_element_m": 0.1, "analysis.max_frequency_hz": 40}
        return _difference(self.by(self.method), self.changed(finer))

    def dynamic_convergence(self) -> float | None:
        if self.seed % _DYNAMIC_EVERY:
            return None
        return _difference(self.by("dynamic"), analyze(self.case.refined(2), "dynamic", self.motion))

    def width(self) -> float:
        """From the default width, or from the one that its warning advises."""
        method = self.method if self.seed % _DYNAMIC_EVERY else "dynamic"
        found = self.by(method)
        if is_too_narrow(self.case):
            found = self.changed({"analysis.side_width_m": round(self.case.ample_width)}, method)
        wide = {"analysis.side_width_m": 4 * found.case.analysis.side_width_m}
        return _difference(found, self.changed(wide, method))

    def fast_path(self) -> float | None:
        """Asked for a step five times the default."""
        if self.seed % _DYNAMIC_EVERY or not self.case.contact.bonded:
            return None
        fast = self.changed({"analysis.dt_s": 0.005}, "dynamic")
        same_step = {"analysis.dt_s": float(fast.data["time_step_s"]), "analysis.iterate": True}
        return _difference(fast, self.changed(same_step, "dynamic"))


# Each check, and its limit in percent.
CHECKS: dict[str, tuple[Callable[[Trial], float | None], float]] = {
    "every method gives a result": (Trial.every_method_runs, 0.0),
    "roof shear meets statics": (Trial.statics, 2.0),
    "the roof carries its overburden": (Trial.overburden, 5.0),
    "nothing outside its N-M curve holds": (Trial.interaction, 0.0),
    "the two storey shears agree": (Trial.storey_shears, 1.0),
    "mirror symmetry": (Trial.mirror, 0.5),
    "a layer split in two": (Trial.layer_split, 2.0),
    "a dimension moved by 1 mm": (Trial.millimetre, 2.0),
    "a field changes the result or warns": (Trial.fields_heeded, 0.0),
    "convergence, static methods": (Trial.static_convergence, 5.0),
    "convergence, dynamic": (Trial.dynamic_convergence, 5.0),
    "a model four times as wide": (Trial.width, 5.0),
    "fast path against iterating": (Trial.fast_path, 3.0),
}


def _try(seed: int) -> list[tuple[int, str, float, str]]:
    source = [Path(file).read_text(encoding="utf-8") for file in (__file__, ordinary.__file__)]
    path = store.entry_path("trials", ".json", source, seed)
    if payload := store.get(path):
        return json.loads(payload)
    trial, rows = Trial(seed), []
    for name, (check, _) in CHECKS.items():
        try:
            with ignoring_warnings():
                if (miss := check(trial)) is not None:
                    rows.append((seed, name, miss, ""))
        except CutcoverError as error:
            rows.append((seed, name, np.inf, str(error)))
    store.put(path, json.dumps(rows).encode())
    return rows


def try_tunnels(seeds: Iterable[int]) -> pd.DataFrame:
    """Each check's `miss (%)` by seed. It is infinite where an analysis failed, and `error` then says why."""
    with local_pool() as pool:
        rows = [row for rows in pool.map(_try, seeds) for row in rows]
    return pd.DataFrame(rows, columns=["seed", "check", "miss (%)", "error"]).set_index(["check", "seed"])


def tally(misses: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for name, table in misses.groupby("check", sort=False):
        miss, limit = table["miss (%)"].droplevel("check"), CHECKS[str(name)][1]
        rows[name] = {
            "tunnels": len(miss),
            "within the limit": int((miss <= limit).sum()),
            "limit (%)": limit,
            "worst miss (%)": round(float(miss.max()), 2),
            "seeds past the limit": " ".join(map(str, miss.index[~(miss <= limit)])),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("check")
