"""A case: the ground, the box, how to analyse them, and where each input came from."""

import re
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pandas as pd
import tomli_w
from pydantic import Field, model_validator

from cutcover._support.paths import named_cases
from cutcover._support.showing import Shown
from cutcover._support.store import atomic_write
from cutcover.cases.box import Box
from cutcover.cases.inheritance import base_file, changes_to_base, displaced_steel
from cutcover.cases.site import Ground
from cutcover.errors import InputError
from cutcover.ground.log_assumptions import without_outdated
from cutcover.ground.soil_elements import MOST_DRAINED_K0, hysteretic_rayleigh_hz
from cutcover.sections.fibre_beams import Capacities
from cutcover.text.textfiles import read_toml
from cutcover.text.validation import Derived, Table, validated

FORMAT_VERSION = 1
_LEAST_WIDTH = 35.0  # m; of the ground beside the box, unless the case states it


class Settings(Table):
    soil: Literal["mohr_coulomb", "elastic", "equivalent_linear", "ramberg_osgood", "hysteretic"] = "equivalent_linear"
    gravity: Literal["continuum", "drained", "pressures"] = "continuum"
    cover_arches: bool = False
    ground_meets: Literal["outer_faces", "centre_lines"] = "outer_faces"
    dt_s: float = Field(0.001, ge=1e-4, le=0.02)
    iterate: bool = False
    max_frequency_hz: float = Field(20.0, ge=1, le=100)
    side_width_m: float = Field(_LEAST_WIDTH, ge=1, le=2000)
    member_element_m: float = Field(0.4, ge=0.05, le=2)
    read_members_at: Literal["faces", "midpoints"] = "faces"
    rayleigh_second_hz: Annotated[float, Field(gt=0, le=100)] | Literal["third_mode"] = 10.0
    stiffness_damping: float = Field(1.0, ge=0, le=2)
    damping_correction: bool = True
    surface_relative_to: Literal["base", "input"] = "base"
    top_corners_load: Literal["both", "walls"] = "both"
    sublayer_m: float = Field(2.0, ge=0.1, le=20)
    strain_ratio: float = Field(0.65, gt=0, le=1)
    model_top_m: float = Field(0.0, ge=0)
    racking_formula: Literal["no_slip", "full_slip", "nchrp_611"] = "no_slip"

    @property
    def ground_is_outside(self) -> bool:
        """Whether it stops at the box's outer faces. The grid for the waves alone always reaches the centre lines."""
        return self.ground_meets == "outer_faces" and self.read_members_at == "faces"

    @property
    def soil_fails(self) -> bool:
        """Whether the soil has the layers' strengths, under gravity and in the shaking."""
        return self.soil in ("mohr_coulomb", "hysteretic")

    @property
    def soil_is_nonlinear(self) -> bool:
        return self.soil_fails or self.soil == "ramberg_osgood"


class Contact(Table):
    """Between box and ground. The default stiffness is a thousand times that of a metre of stiff soil."""

    bonded: bool = True
    stiffness_kn_m3: float = Field(1e8, ge=1e3, le=1e9)
    friction_angle_deg: float = Field(0.0, ge=0, le=55)
    cohesion_kpa: float = Field(0.0, ge=0)
    base_cohesion_kpa: float | None = Field(None, ge=0)


class CollapseSettings(Capacities):
    """A collapse analysis ends when the roof lands or rests, or with `until = "collapse"` once it is coming down."""

    until: Literal["rest", "collapse"] = "rest"


class Origin(Table):
    origin: Literal["paper", "derived", "calibrated", "assumed"]
    note: str = ""
    range: tuple[float, float] | None = None


def _leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(inner, f"{path}.{key}".lstrip("."))
    else:
        yield path, value


class Case(Table, Shown):
    """The ground, the box and the settings of their analysis, as a case file gives them. A case never changes:
    `replace` gives another. `plot` draws its `section` or its `mesh`.

    >>> duct = cc.load_case("duct")
    >>> duct.replace({"box.cover_m": 3.0, "box.bending": "takeda"}).box.roof_depth
    3.3
    """

    format_version: int
    name: str = ""
    ground: Ground
    box: Box
    contact: Contact = Contact()
    analysis: Settings = Settings()
    collapse: CollapseSettings = CollapseSettings()
    acknowledged: tuple[str, ...] = ()  # fields, or patterns, that are meant as they are and need no warning
    origins: dict[str, Origin] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _known_version(cls, values: Any) -> Any:
        if isinstance(values, Mapping) and str(values.get("format_version", FORMAT_VERSION)) != str(FORMAT_VERSION):
            raise ValueError(f"this release reads format_version {FORMAT_VERSION} only; upgrade cutcover")
        return values

    @property
    def _is_logged(self) -> bool:
        """A case that states every Poisson's ratio may be an old one, whose defaults must stay as they were."""
        return any(soil.poisson is None for soil in self.ground.layers)

    @property
    def ample_width(self) -> float:
        """Of the ground beside the box. Nearer sides prop the ground beside a deep box, and send its waves back."""
        depth = sum(soil.thickness_m for soil in self.ground.layers)
        return max(_LEAST_WIDTH, min(2 * depth, 4 * self.box.base_depth, 200.0))

    @property
    def passes_shear_capacity(self) -> bool:
        """Whether the beams are displacement-based, and so go on taking more shear after they have failed in it."""
        at_midpoints = self.analysis.read_members_at == "midpoints"
        return self.box.beam == "displacement_based" and self.box.shear == "plastic" and at_midpoints

    @property
    def backfill_depth(self) -> float:
        return (self.ground.backfill and self.ground.backfill.depth_m) or self.box.base_depth

    @model_validator(mode="after")
    def _choose_settings(self) -> Self:
        self._fill("analysis", self.analysis.model_copy())
        usual: dict[str, Any] = {"gravity": "continuum", "side_width_m": _LEAST_WIDTH}
        if self._is_logged:  # a Poisson's ratio that was not stated says nothing about K0
            usual = {"gravity": "drained", "side_width_m": self.ample_width}
        if self.analysis.soil == "hysteretic":
            usual["rayleigh_second_hz"] = round(hysteretic_rayleigh_hz(self.ground.profile())[1], 2)
        for name, value in usual.items():
            if not self.analysis.states(name):
                self.analysis._fill(name, value)
        return self

    @model_validator(mode="after")
    def _gravity_suits_the_ground(self) -> Self:
        """The advice keeps the water and K0, which `continuum` would drop, and never leads to the other refusal."""
        gravity = self.analysis.gravity
        k0_is_too_high = self.ground.earth_pressure_coefficient > MOST_DRAINED_K0
        if self.analysis.soil_fails and (gravity == "pressures" or (gravity == "drained" and k0_is_too_high)):
            soil = "Hysteretic" if self.analysis.soil == "hysteretic" else "Mohr-Coulomb"
            advice = "set analysis.gravity = 'drained'"
            if k0_is_too_high:
                advice += f", with ground.earth_pressure_coefficient at most {MOST_DRAINED_K0}"
            raise ValueError(f"{soil} soil needs its static stress: {advice}")
        if gravity == "drained" and k0_is_too_high:
            raise ValueError("ground.earth_pressure_coefficient above 0.96 needs analysis.gravity = 'pressures'")
        return self

    @model_validator(mode="after")
    def _box_is_buried(self) -> Self:
        backfill = self.ground.backfill_profile()
        if self.box.base_depth > self.ground.profile().boundaries[-1] - 0.1:
            raise ValueError("box.cover_m and box.height_m put the box in the half-space; add ground.layers below it")
        if not self.box.base_depth <= self.backfill_depth <= self.ground.profile().boundaries[-1] + 1e-6:
            raise ValueError("ground.backfill.depth_m must lie between the base slab and the half-space")
        if backfill and backfill.boundaries[-1] < self.backfill_depth - 1e-6:
            raise ValueError("ground.backfill.layers must reach down to the base slab, and to any depth_m")
        if self.ground.strength_stress == "effective" and self.ground.water_table_m is None:
            raise ValueError("ground.strength_stress = 'effective' needs ground.water_table_m")
        if self.analysis.model_top_m >= self.box.roof_depth:
            raise ValueError("analysis.model_top_m must lie above the roof")
        return self

    def replace(self, changes: Mapping[str, Any]) -> "Case":
        """A validated copy with dotted fields changed, such as `{"ground.layers.0.vs_m_s": 150}`. None removes one."""
        values = self.model_dump(mode="json", exclude_unset=True)
        before = dict(_leaves(self.model_dump(mode="json")))
        for path, value in changes.items():
            *parents, last = path.split(".")
            table = values
            try:
                for key in parents:
                    table = table[int(key)] if isinstance(table, list) else table.setdefault(key, {})
                table[int(last) if isinstance(table, list) else last] = value
                if value is None and path in before:
                    del table[last]
            except (AttributeError, IndexError, TypeError, ValueError):
                raise InputError(f"{self.name or 'The case'} has no field {path}.") from None
            if before.get(path) != value and path not in ("name", "origins", "acknowledged"):
                others = {key: origin for key, origin in values.get("origins", {}).items() if key != path}
                values["origins"] = {path: {"origin": "assumed", "note": "changed for this run"}} | others
                if known := values.get("acknowledged"):
                    values["acknowledged"] = [pattern for pattern in known if not fnmatchcase(path, pattern)]
                if parents[:1] == ["ground"] and last != "assumptions" and values["ground"].get("assumptions"):
                    field = path.removeprefix("ground.")
                    values["ground"]["assumptions"] = without_outdated(values["ground"]["assumptions"], field)
        return validated(Case, values, self.name or "The case")

    def override(self, changes: Mapping[str, Any]) -> "Case":
        """Apply a notebook's parameters, or a study's variant, on top of the case file.

        Parameters
        ----------
        changes : mapping of str to value
            By dotted field, as for `replace`. But None is a parameter that was not given, and leaves the file's value.
            And a `steel_ratio` or a `stirrup_ratio` takes the place of the member's drawn bars or stirrups.

        Returns
        -------
        Case

        Examples
        --------
        >>> cc.load_case("duct").override({"box.cover_m": None}).box.cover_m
        4.2
        """
        given = {path: value for path, value in changes.items() if value is not None}
        return self.replace(dict.fromkeys(displaced_steel(self.stated(), given)) | given)

    def save(self, path: str | Path) -> None:
        """Write a case file, whole or not at all. It holds what was stated, and stands alone."""
        with atomic_write(path) as partial:
            partial.write_text(
                tomli_w.dumps(self.model_dump(mode="json", exclude_unset=True, exclude_none=True)), "utf-8"
            )

    def refined(self, factor: float) -> "Case":
        """With soil elements and beams `factor` times as fine, as far as their ranges allow. Under 1 is coarser."""
        return self.replace(
            {
                "analysis.max_frequency_hz": min(max(self.analysis.max_frequency_hz * factor, 1.0), 100.0),
                "analysis.member_element_m": min(max(self.analysis.member_element_m / factor, 0.05), 2.0),
            }
        )

    def for_checking(self) -> "Case":
        """The same structure, without the devices that only serve to imitate a paper's own program.

        Returns
        -------
        Case
            Its members are the usual beams, read at their faces, with no `backbone_factor`. If they were read at
            their midpoints, they get the default length too. A case that has none of these devices stays as it is.

        Examples
        --------
        >>> cc.load_case("daikai_original").for_checking().box.beam
        'force_based'
        """
        devices = ["box.beam", "box.*.beams", "box.*.backbone_factor"]
        if self.analysis.read_members_at == "midpoints":
            devices += ["analysis.read_members_at", "analysis.member_element_m"]
        removed = [path for path in self.stated() if any(fnmatchcase(path, pattern) for pattern in devices)]
        return self.replace(dict.fromkeys(removed)) if removed else self

    def stated(self) -> dict[str, Any]:
        """The inputs that were given, and not left to their defaults, by their dotted names."""
        given = self.model_dump(
            mode="json", exclude_unset=True, include={"ground", "box", "contact", "analysis", "collapse"}
        )
        given["ground"].pop("assumptions", None)
        return {path: value for path, value in _leaves(given) if value is not None and not path.endswith(".name")}

    def derived(self) -> list[Derived]:
        """The values that follow from the stated ones."""
        tables = {"ground": self.ground.derived(), "box": self.box.derived()}
        rows = [row._replace(path=f"{name}.{row.path}") for name, table in tables.items() for row in table]
        if self.analysis.soil == "hysteretic":
            rows += [row._replace(path=f"ground.{row.path}") for row in self.ground.derived_strengths()]
            if not self.analysis.states("rayleigh_second_hz"):
                rule = "the ground's third mode, or 10 Hz if that is higher"
                rows.append(Derived("analysis.rayleigh_second_hz", self.analysis.rayleigh_second_hz, rule))
        if self._is_logged and not self.analysis.states("gravity"):
            rule = "a layer states no Poisson's ratio, so K0 is ground.earth_pressure_coefficient, and water acts"
            rows.append(Derived("analysis.gravity", self.analysis.gravity, rule))
        if self._is_logged and not self.analysis.states("side_width_m"):
            rule = "twice the ground's depth, or four times the box's if that is less, from 35 to 200 m"
            rows.append(Derived("analysis.side_width_m", round(self.analysis.side_width_m, 1), rule))
        return rows

    def inputs(self) -> pd.DataFrame:
        """Every stated input with its origin: the first matching pattern of `origins`, or else assumed. Each derived
        value follows the inputs of its table, with its rule and source."""
        rows = []
        for path, value in self.stated().items():
            matches = (origin for pattern, origin in self.origins.items() if fnmatchcase(path, pattern))
            origin = next(matches, Origin(origin="assumed"))
            limits = "{:g} to {:g}".format(*origin.range) if origin.range else ""
            rows.append((path, value, origin.origin, limits, origin.note))
        for path, value, rule in self.derived():
            table = re.split(r"(?:ends\.|middle\.|curves\.)|[^.]*$", path)[0]
            last = max((place for place, row in enumerate(rows) if row[0].startswith(table)), default=len(rows))
            rows.insert(last + 1, (path, value, "derived", "", rule))
        return pd.DataFrame(rows, columns=["input", "value", "origin", "range", "note"]).set_index("input")


def load_case(source: str | Path) -> Case:
    """Read a case file, or take a case by name: `daikai_original`, `daikai_restored`, `daikai_as_built`, `duct`,
    `layered_duct`, `two_storey_station` or `underpass`; or as recovered from the papers' tables,
    `daikai_original_recovered`, `daikai_restored_recovered` or `duct_recovered`. Inside a folder that `cutcover init`
    made, a name means that folder's file. A file may be `based_on` another, and state only what differs.

    >>> cc.load_case("duct").box.spans_m
    (5.0, 5.0)
    """
    named = named_cases()
    if str(source) not in named and not Path(source).suffix and not Path(source).exists():
        raise InputError(f"{source}: is neither a file nor one of the cases {', '.join(sorted(named))}.")
    return _read_case(Path(named.get(str(source), source)), str(source))


def _read_case(path: Path, label: str, dependants: tuple[Path, ...] = ()) -> Case:
    """`label` names the file in messages. `dependants` are the files that are based on this one."""
    if path.resolve() in dependants:
        raise InputError(f"{path}: is based on itself. Correct its based_on.")
    values = read_toml(path)
    if "based_on" not in values:
        return validated(Case, values, label, path.parent)
    base_path = base_file(values["based_on"], path)
    base = _read_case(base_path, str(base_path), (*dependants, path.resolve()))
    changes = changes_to_base(base.stated(), base.model_dump()["origins"], values, path)
    try:
        return base.replace(changes)
    except InputError as error:
        raise InputError(f"{label}, which is based on {error}") from None
