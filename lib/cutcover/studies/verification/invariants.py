"""What must hold of any tunnel, tried on seeded ordinary ones. Each check gives its worst miss, in percent."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import chain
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
    """Give the largest difference in any member's peak shear or moment, in percent.

    `names` renames the members of `found`.
    """
    ratios = (found.by_member(force).rename(names or {}) / reference.by_member(force) for force in FORCES)
    return 100 * max(float(np.abs(ratio.to_numpy() - 1).max()) for ratio in ratios)


def _difference(found: Response, reference: Response) -> float:
    racking = 100 * abs(float(found.data["racking_m"] / reference.data["racking_m"]) - 1)
    return max(racking, force_difference(found, reference))


def _mirrored_name(member: str, cells: int) -> str:
    """Give the name of the member that takes this one's place in the mirror image of a box of so many cells."""
    if member.startswith("left"):
        return member.replace("left", "right")
    if member.startswith("right"):
        return member.replace("right", "left")
    if member.startswith("partition"):  # its first number counts the partitions from the left
        return re.sub(r"\d+", lambda number: str(cells - int(number[0])), member, count=1)
    return re.sub(r"\d+$", lambda number: str(cells + 1 - int(number[0])), member)


class Trial:
    """This is one seeded tunnel, with a method for each check. Each check gives its worst miss in percent.

    Attributes
    ----------
    case, motion
        The `ordinary_case` and the `ordinary_motion` of the seed.
    method : str
        The static method that the checks use. The methods take turns with the seed.
    by : callable
        This gives the unchanged tunnel's response by any method, and runs each only once.
    """

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.case = ordinary.ordinary_case(seed)
        self.motion = ordinary.ordinary_motion(seed)
        self.method = STATIC[seed % len(STATIC)]
        self.random = np.random.default_rng([seed, 2])
        self.by = cache(lambda method: analyze(self.case, method, self.motion))

    def changed(self, changes: Mapping[str, Any], method: str = "") -> Response:
        """Analyse the tunnel with these fields changed, by its own static method unless another is named."""
        return analyze(self.case.replace(changes), method or self.method, self.motion)

    def _effect_of(self, changes: Mapping[str, Any]) -> float:
        return _difference(self.changed(changes), self.by(self.method))

    def every_method_runs(self) -> float:
        """Give the share of the methods whose racking, forces or indices are not all finite."""
        failed = []
        for method in METHODS:
            results = self.by(method).data[["racking_m", *FORCES, "peak_mu_q", "peak_mu_m"]]
            failed.append(not np.isfinite(results.to_dataarray()).all())
        return 100 * float(np.mean(failed))

    def statics(self) -> float:
        """Check that between its two faces, a span of the roof takes up the overburden and its own weight."""
        box = self.case.box
        layers = (self.case.ground.backfill or self.case.ground).layers
        depths = np.cumsum([0, *(layer.thickness_m for layer in layers)])
        overburden = np.diff(np.minimum(depths, box.cover_m)) @ [layer.unit_weight_kn_m3 for layer in layers]
        load = overburden + box.roof.thickness_at() * box.unit_weight_kn_m3
        uprights = np.array([member.thickness_at(1) for member in box.uprights(len(box.floors))])
        clear_spans = box.spans_m - (uprights[:-1] + uprights[1:]) / 2 - 2 * box.roof.haunch_m
        response = self.changed({"analysis.gravity": "pressures", "analysis.soil": "equivalent_linear"})
        shear = response.at_stations()["static_shear_kn"].to_series()
        carried = shear.filter(regex=r"roof.*right").to_numpy() - shear.filter(regex=r"roof.*left").to_numpy()
        return 100 * float(np.abs(carried / (load * clear_spans) - 1).max())

    def overburden(self) -> float:
        """Check that under the case's own gravity, no span's free moment falls short of the cover's and its own."""
        box = self.case.box
        cover = self.case.ground.backfill_profile() or self.case.ground.profile()
        overburden = cover.vertical_stress(np.array([box.cover_m]))[0].item()
        load = overburden + box.roof.thickness_at() * box.unit_weight_kn_m3
        data = self.by(self.method).at_stations()
        shares = []
        for span in range(1, len(box.spans_m) + 1):
            roof = data.sel(station=[f"roof_{span}.{place}" for place in ("left", "middle", "right")])
            left, middle, right = roof["section_m"].sel(axis="x").values
            moments = roof["static_moment_knm"].values
            free_moment = abs(moments[1] - np.interp(middle, [left, right], moments[::2]))
            shares.append(free_moment / (load * (middle - left) * (right - middle) / 2))
        return 100 * max(1 - min(shares), 0.0)

    def interaction(self) -> float:
        """Give the share of the members that are outside their N-M curve, and are said to hold."""
        response = self.by(self.method)
        verdicts = response.checks().xs("N with M", level="check")["verdict"]
        outside = {one.line.name: one.interaction_ratios().max() >= 1 for one in member_demands(response.data)}
        return 100 * float((pd.Series(outside) & (verdicts == "holds")).mean())

    def storey_shears(self) -> float:
        """Check that in a box with no mass, the uprights carry what the ground puts on it above them."""
        data = self.changed({"box.unit_weight_kn_m3": 1e-4}).data
        parts = abs(data["roof_shear_kn"]) + abs(data["wall_force_kn"])
        return 100 * float(abs(data["upright_shear_kn"][-1] - data["storey_shear_kn"]) / parts)

    def mirror(self) -> float:
        """Check that the forces are mirrored when the spans and the motion are both reversed."""
        spans = self.case.box.spans_m
        image = analyze(self.case.replace({"box.spans_m": spans[::-1]}), self.method, self.motion.scaled(-1))
        names = {name: _mirrored_name(name, len(spans)) for name in image.data["member"].values}
        return force_difference(image, self.by(self.method), names)

    def layer_split(self) -> float:
        """Check that nothing changes when the thickest layer is given as two.

        It is split where a sublayer ends anyway, if one does, since the sublayers are part of the ground's model.
        """
        layers = [layer.model_dump(exclude_unset=True) for layer in self.case.ground.layers]
        thickest = max(layers, key=lambda layer: layer["thickness_m"])
        whole = thickest["thickness_m"]
        sublayers = np.ceil(whole / self.case.analysis.sublayer_m)
        upper = whole * (self.random.integers(1, sublayers) / sublayers if sublayers > 1 else 0.5)
        layers.insert(layers.index(thickest), thickest | {"thickness_m": upper})
        thickest["thickness_m"] -= upper
        return self._effect_of({"ground.layers": layers})

    def millimetre(self) -> float:
        """Check that little changes when the first span, and one other length at random, grow by 1 mm."""
        stated = self.case.stated()
        lengths = [path for path in stated if re.search("(thickness|cover|height|level)_m", path)]
        path = str(self.random.choice(lengths))
        first, *others = self.case.box.spans_m
        return self._effect_of({path: stated[path] + 0.001, "box.spans_m": [first + 0.001, *others]})

    def is_heeded(self, path: str, value: Any) -> bool:
        """Say whether a field's new value raises an error, is named by a warning, or changes a result.

        The response acceleration method is tried first, and then the dynamic analysis.
        """
        pattern = re.sub(r"\.\d+\.", ".*.", path)  # a warning may name every layer at once
        for method in "acceleration", "dynamic":
            try:
                found = self.changed({path: value}, method)
            except (AnalysisError, InputError):
                return True
            is_named = any(path in message or pattern in message for message in found.warnings)
            if is_named or not found.data.equals(self.by(method).data):
                return True
        return False

    def fields(self) -> dict[str, Any]:
        """Give a new value for every number of the case, and for some fields that it leaves out."""
        values = {}
        for path, value in self.case.stated().items():
            if value and isinstance(value, float):
                # Only a strength that is reached can show, so the soil is made very weak.
                is_strength = re.search(r"layers.*(cohesion_kpa|friction_angle_deg)", path)
                values[path] = 5.0 if is_strength else 0.9 * value
        return values | _TRIED

    def fields_heeded(self) -> float:
        """Give the share of two fields, drawn at random, that are not heeded. The second is always one of `_TRIED`."""
        fields = self.fields()
        chosen = [str(self.random.choice(list(paths))) for paths in (fields, _TRIED)]
        return 100 * float(np.mean([not self.is_heeded(path, fields[path]) for path in chosen]))

    def static_convergence(self) -> float:
        """Compare the static method's results with those on a much finer mesh."""
        finer = {"analysis.member_element_m": 0.1, "analysis.max_frequency_hz": 40}
        return _difference(self.by(self.method), self.changed(finer))

    def dynamic_convergence(self) -> float | None:
        """Compare the dynamic analysis with one on a mesh twice as fine. Only every third seed is checked."""
        if self.seed % _DYNAMIC_EVERY:
            return None
        return _difference(self.by("dynamic"), analyze(self.case.refined(2), "dynamic", self.motion))

    def width(self) -> float:
        """Compare the default width, or the one that its warning advises, with four times as much."""
        method = self.method if self.seed % _DYNAMIC_EVERY else "dynamic"
        if is_too_narrow(self.case):
            found = self.changed({"analysis.side_width_m": round(self.case.ample_width)}, method)
        else:
            found = self.by(method)
        wide = {"analysis.side_width_m": 4 * found.case.analysis.side_width_m}
        return _difference(found, self.changed(wide, method))

    def fast_path(self) -> float | None:
        """Compare the fast path, asked for a step five times the default, with iterating at the step that it takes.

        Only every third seed is checked, and only if its contact is bonded.
        """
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
    """Put one tunnel through every check, or read its rows of `try_tunnels` from the cache."""
    source = [Path(file).read_text(encoding="utf-8") for file in (__file__, ordinary.__file__)]
    path = store.entry_path("trials", ".json", source, seed)
    payload = store.get(path)
    if payload:
        return json.loads(payload)
    trial = Trial(seed)
    rows = []
    for name, (check, _) in CHECKS.items():
        try:
            with ignoring_warnings():
                miss = check(trial)
            if miss is not None:
                rows.append((seed, name, miss, ""))
        except CutcoverError as error:
            rows.append((seed, name, np.inf, str(error)))
    store.put(path, json.dumps(rows).encode())
    return rows


def try_tunnels(seeds: Iterable[int]) -> pd.DataFrame:
    """Put seeded ordinary tunnels through every one of the `CHECKS`.

    Parameters
    ----------
    seeds : iterable of int
        The seeds of the tunnels. Each takes some 25 s of one core, unless it is in the cache.

    Returns
    -------
    pandas.DataFrame
        The ``miss (%)``, by check and seed. It is infinite where an analysis failed, and ``error`` then says why.
    """
    with local_pool() as pool:
        rows = chain.from_iterable(pool.map(_try, seeds))
        return pd.DataFrame(rows, columns=["seed", "check", "miss (%)", "error"]).set_index(["check", "seed"])


def tally(misses: pd.DataFrame) -> pd.DataFrame:
    """Count the tunnels that pass each check.

    Parameters
    ----------
    misses : pandas.DataFrame
        The result of `try_tunnels`.

    Returns
    -------
    pandas.DataFrame
        By check: the tunnels tried, those within the limit, that limit, the worst miss, and the seeds that fail.
    """
    rows = {}
    for name in misses.index.unique("check"):
        miss = misses["miss (%)"].xs(name)
        _, limit = CHECKS[name]
        passes = miss <= limit
        rows[name] = {
            "tunnels": len(miss),
            "within the limit": passes.sum(),
            "limit (%)": limit,
            "worst miss (%)": round(float(miss.max()), 2),
            "seeds past the limit": " ".join(map(str, miss.index[~passes])),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("check")
