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
from cutcover.cases.box import Box, within
from cutcover.cases.inheritance import base_file, changes_to_base, displaced_steel, matching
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
    """The settings say how the ground and the box are modelled, meshed and stepped."""

    soil: Literal["mohr_coulomb", "elastic", "equivalent_linear", "ramberg_osgood", "hysteretic"] = "equivalent_linear"
    """The soil of a time history: `equivalent_linear` is softened once, to fit the free field's strain; `elastic` keeps
    its small-strain stiffness; `mohr_coulomb` is elastic up to its strength; `ramberg_osgood` follows its modulus
    curve, with no strength; and [`hysteretic`](soils.md#hysteretic-soil) follows its curves up to its strength. A
    static method always shakes equivalent-linear ground."""
    gravity: Literal["continuum", "drained", "pressures"] = "continuum"
    """[How ground and water load the box at rest](cases.md#the-ground): by the soil's Poisson's ratio (`continuum`), by
    K0 and the water (`drained`), or as `pressures` on the bare frame. Left out, it is `drained` if any layer states no
    `poisson`."""
    cover_arches: bool = False
    """The cover has its stiffness under gravity too, and so [arches over the roof](cases.md#the-ground). That is unsafe
    for a backfilled box."""
    ground_meets: Literal["outer_faces", "centre_lines"] = "outer_faces"
    """The ground stops at the box's `outer_faces`, or reaches the members' [`centre_lines`](assumptions.md#the-mesh),
    as in the papers' models."""
    dt_s: float = Field(0.001, ge=1e-4, le=0.02)
    """The longest time step, in s. It is [cut into equal parts](assumptions.md#time-stepping) where accuracy needs
    that."""
    iterate: bool = False
    """A time history finds equilibrium in every step, even where [the fast path](assumptions.md#time-stepping) would
    serve."""
    max_frequency_hz: float = Field(20.0, ge=1, le=100)
    """The highest frequency that the mesh carries, in Hz, with ten elements to the slowest layer's wavelength."""
    side_width_m: float = Field(_LEAST_WIDTH, ge=1, le=2000)
    """The width of ground on each side of the box and its trench, in m. Left out, it is [an ample
    width](cases.md#the-width-of-the-model) if any layer states no `poisson`."""
    member_element_m: float = Field(0.4, ge=0.05, le=2)
    """The length of the members' longest beams, in m."""
    read_members_at: Literal["faces", "midpoints"] = "faces"
    """Forces are read up to the members' `faces`, or only at the `midpoints` of coarser beams, which [imitates a
    paper](assumptions.md#imitating-a-papers-model) and can be unsafe."""
    rayleigh_second_hz: Annotated[float, Field(gt=0, le=100)] | Literal["third_mode"] = 10.0
    """The second frequency at which Rayleigh damping has its stated ratio, in Hz, or the ground's `third_mode`; the
    first is the ground's first mode. Left out in hysteretic soil, it is the third mode if that is higher."""
    stiffness_damping: float = Field(1.0, ge=0, le=2)
    """It multiplies the part of Rayleigh damping that is proportional to stiffness."""
    damping_correction: bool = True
    """[Hysteretic soil](soils.md#hysteretic-soil) has its loops fitted to its damping curve. Without that, they follow
    Masing's rules."""
    surface_relative_to: Literal["base", "input"] = "base"
    """The surface's velocity and displacement are reported relative to the model's `base`, or to the `input` motion at
    an outcrop."""
    top_corners_load: Literal["both", "walls"] = "both"
    """The horizontal force at the roof's two corner nodes is reported with `both` the roof and the walls, or with the
    [`walls`](assumptions.md#imitating-a-papers-model) alone. It changes no member's force."""
    sublayer_m: float = Field(2.0, ge=0.1, le=20)
    """The thickest sublayer of the equivalent-linear free field, in m."""
    strain_ratio: float = Field(0.65, gt=0, le=1)
    """The effective strain over the peak strain, in equivalent-linear analysis."""
    model_top_m: float = Field(0.0, ge=0)
    """The depth above which the method `ground_response` leaves out the ground, in m. It must lie above the roof."""
    racking_formula: Literal["no_slip", "full_slip", "nchrp_611"] = "no_slip"
    """[The formula](methods.md#equations) of the method `racking_ratio`: for a bonded contact (`no_slip`), for a
    frictionless one (`full_slip`), or that of NCHRP Report 611 (`nchrp_611`)."""

    @property
    def ground_is_outside(self) -> bool:
        """The ground stops at the box's outer faces. With members read at midpoints, it never does."""
        return self.ground_meets == "outer_faces" and self.read_members_at == "faces"

    @property
    def soil_fails(self) -> bool:
        """Soil that fails has the layers' strengths, under gravity and in the shaking."""
        return self.soil in ("mohr_coulomb", "hysteretic")

    @property
    def soil_is_nonlinear(self) -> bool:
        """Nonlinear soil changes its stiffness in the course of a time history."""
        return self.soil_fails or self.soil == "ramberg_osgood"


class Contact(Table):
    """The contact is a bed of springs between the box and the ground."""

    bonded: bool = True
    """The ground sticks to the box. If it does not, the contact can open, close and slip."""
    stiffness_kn_m3: float = Field(1e8, ge=1e3, le=1e9)
    """The springs' stiffness in kN/m3, by default a thousand times that of a metre of stiff soil. When not bonded, 10
    to 30 times the ground's springs is stiff enough, and a dynamic analysis then converges much faster."""
    friction_angle_deg: float = Field(0.0, ge=0, le=55)
    """The angle of friction of a contact that is not bonded, in degrees."""
    cohesion_kpa: float = Field(0.0, ge=0)
    """The cohesion of a contact that is not bonded, in kPa."""
    base_cohesion_kpa: float | None = Field(None, ge=0)
    """The cohesion under the base, in kPa. Left out, it is `cohesion_kpa`."""


class CollapseSettings(Capacities):
    """These settings choose the capacity models of a collapse analysis, and when it ends."""

    until: Literal["rest", "collapse"] = "rest"
    """With `rest`, the analysis goes on until the roof lands or rests. With `collapse`, it stops once the roof is
    coming down, and keeps only the first and the last picture."""


class Origin(Table):
    """An origin says where an input came from, and how well it is known."""

    origin: Literal["paper", "derived", "calibrated", "assumed"]
    """The value is printed in a `paper`, `derived` from printed values, `calibrated` to a result, or `assumed`."""
    note: str = ""
    """The source or the reason, in words."""
    range: tuple[float, float] | None = None
    """The lowest and the highest plausible value, in the field's own unit. The chapter `robustness` samples these
    ranges."""


def _leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each value with its dotted name. The tables in a list are numbered, and any other list is one value."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(inner, f"{path}.{key}".lstrip("."))
    else:
        yield path, value


def _set_field(table: Any, path: str, value: Any, *, remove: bool) -> None:
    """Set or remove a dotted field among nested tables and lists, and make any table that is missing on the way."""
    *parents, last = path.split(".")
    for key in parents:
        table = table[int(key)] if isinstance(table, list) else table.setdefault(key, {})
    table[int(last) if isinstance(table, list) else last] = value
    if remove:
        del table[last]


def _note_change(values: dict[str, Any], path: str) -> None:
    """Withdraw what was said of a field's old value: its origin, its acknowledgement and the log's assumptions."""
    others = {key: origin for key, origin in values.get("origins", {}).items() if key != path}
    values["origins"] = {path: {"origin": "assumed", "note": "changed for this run"}} | others
    if values.get("acknowledged"):
        values["acknowledged"] = [pattern for pattern in values["acknowledged"] if not fnmatchcase(path, pattern)]
    if path.startswith("ground.") and not path.endswith(".assumptions"):
        ground = values["ground"]
        if ground.get("assumptions"):
            ground["assumptions"] = without_outdated(ground["assumptions"], path.removeprefix("ground."))


class Case(Table, Shown):
    """A case holds the ground, the box and the settings of their analysis, as a case file gives them.

    A case never changes: `replace` gives another. `plot` draws its `section` or its `mesh`. The manual's page of case
    fields describes every field, with its unit.

    Examples
    --------
    >>> duct = cc.load_case("duct")
    >>> duct.replace({"box.cover_m": 3.0, "box.bending": "takeda"}).box.roof_depth
    3.3
    """

    format_version: int
    """The version of the file's format, which is 1."""
    name: str = ""
    """The name that reports and messages give the case."""
    ground: Ground
    """The site's soils and water."""
    box: Box
    """The tunnel's cross-section."""
    contact: Contact = Contact()
    """How the box and the ground meet. Left out, they are bonded."""
    analysis: Settings = Settings()
    """The settings of the analysis."""
    collapse: CollapseSettings = CollapseSettings()
    """The settings of a [collapse analysis](collapse.md)."""
    acknowledged: tuple[str, ...] = ()
    """The fields, or patterns such as `"ground.*.cohesion_kpa"`, that are meant as they are and need no
    [warning](cases.md#errors-and-warnings)."""
    origins: dict[str, Origin] = Field(default_factory=dict)
    """Where the inputs came from, by field or by a pattern such as `"box.*.steel_ratio"`. The first match counts, and
    an input with no match is assumed."""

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
        """An ample width of ground on each side of the box, in m, follows from the depths of both.

        Nearer sides prop the ground beside a deep box, and send its waves back.
        """
        depth = sum(soil.thickness_m for soil in self.ground.layers)
        return max(_LEAST_WIDTH, min(2 * depth, 4 * self.box.base_depth, 200.0))

    @property
    def passes_shear_capacity(self) -> bool:
        """Displacement-based beams pass their shear capacity: they take more shear after they have failed."""
        at_midpoints = self.analysis.read_members_at == "midpoints"
        return self.box.beam == "displacement_based" and self.box.shear == "plastic" and at_midpoints

    @property
    def backfill_depth(self) -> float:
        """The backfill reaches this depth in m, which is the base slab's unless the case states another."""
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
        bottom = self.ground.profile().boundaries[-1]
        if self.box.base_depth > bottom - 0.1:
            raise ValueError("box.cover_m and box.height_m put the box in the half-space; add ground.layers below it")
        if not self.box.base_depth <= self.backfill_depth <= bottom + 1e-6:
            raise ValueError("ground.backfill.depth_m must lie between the base slab and the half-space")
        if backfill and backfill.boundaries[-1] < self.backfill_depth - 1e-6:
            raise ValueError("ground.backfill.layers must reach down to the base slab, and to any depth_m")
        if self.ground.strength_stress == "effective" and self.ground.water_table_m is None:
            raise ValueError("ground.strength_stress = 'effective' needs ground.water_table_m")
        if self.analysis.model_top_m >= self.box.roof_depth:
            raise ValueError("analysis.model_top_m must lie above the roof")
        return self

    def replace(self, changes: Mapping[str, Any]) -> "Case":
        """Make a validated copy with some fields changed. A changed value counts as assumed.

        Parameters
        ----------
        changes : mapping of str to value
            The new values by dotted field, such as `{"ground.layers.0.vs_m_s": 150}`. None removes a field.

        Returns
        -------
        Case
            The copy, whose derived values follow the changes.

        Raises
        ------
        InputError
            If there is no such field, or the changed case is not valid.
        """
        label = self.name or "The case"
        values = self.model_dump(mode="json", exclude_unset=True)
        before = dict(_leaves(self.model_dump(mode="json")))
        for path, value in changes.items():
            try:
                _set_field(values, path, value, remove=value is None and path in before)
            except (AttributeError, IndexError, TypeError, ValueError):
                raise InputError(f"{label} has no field {path}.") from None
            if before.get(path) != value and path not in ("name", "origins", "acknowledged"):
                _note_change(values, path)
        return validated(Case, values, label)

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
        """Write a case file, whole or not at all. It holds what was stated, and stands alone.

        Parameters
        ----------
        path : str or Path
            The TOML file to write or replace.
        """
        stated = self.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        with atomic_write(path) as partial:
            partial.write_text(tomli_w.dumps(stated), "utf-8")

    def refined(self, factor: float) -> "Case":
        """Make a copy with a finer or a coarser mesh.

        Parameters
        ----------
        factor : float
            How many times as fine the soil elements and the beams are to be. Under 1 is coarser.

        Returns
        -------
        Case
            The copy, refined as far as the bounds of `max_frequency_hz` and `member_element_m` allow.
        """
        return self.replace(
            {
                "analysis.max_frequency_hz": min(max(self.analysis.max_frequency_hz * factor, 1.0), 100.0),
                "analysis.member_element_m": min(max(self.analysis.member_element_m / factor, 0.05), 2.0),
            }
        )

    def for_checking(self) -> "Case":
        """Give the same structure, without the devices that only serve to imitate a paper's own program.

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
        removed = matching(self.stated(), devices)
        return self.replace(dict.fromkeys(removed)) if removed else self

    def stated(self) -> dict[str, Any]:
        """List the inputs that were given, and not left to their defaults.

        Returns
        -------
        dict of str to value
            The values by dotted field, without the names, the origins and the log's assumptions.
        """
        given = self.model_dump(
            mode="json", exclude_unset=True, include={"ground", "box", "contact", "analysis", "collapse"}
        )
        given["ground"].pop("assumptions", None)
        return {path: value for path, value in _leaves(given) if value is not None and not path.endswith(".name")}

    def derived(self) -> list[Derived]:
        """List the values that follow from the stated ones.

        Returns
        -------
        list of Derived
            Each has its dotted `path`, its `value`, and the `rule` that gave it.
        """
        rows = within("ground", self.ground.derived()) + within("box", self.box.derived())
        if self.analysis.soil == "hysteretic":
            rows += within("ground", self.ground.derived_strengths())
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
        """Tabulate every stated and derived input, with its origin.

        Returns
        -------
        DataFrame
            The `value`, `origin`, `range` and `note` of each dotted field. A stated input has the origin of the first
            pattern of `origins` that matches it, or else is assumed. A derived value follows the inputs of its table,
            and its note gives its rule and source.
        """
        rows = []
        for path, value in self.stated().items():
            matches = (origin for pattern, origin in self.origins.items() if fnmatchcase(path, pattern))
            origin = next(matches, Origin(origin="assumed"))
            limits = "{:g} to {:g}".format(*origin.range) if origin.range else ""
            rows.append((path, value, origin.origin, limits, origin.note))
        for path, value, rule in self.derived():
            # The value belongs to its member or its layer, even if it is about a zone or the curves.
            table = re.split(r"(?:ends\.|middle\.|curves\.)|[^.]*$", path)[0]
            last = max((place for place, row in enumerate(rows) if row[0].startswith(table)), default=len(rows))
            rows.insert(last + 1, (path, value, "derived", "", rule))
        return pd.DataFrame(rows, columns=["input", "value", "origin", "range", "note"]).set_index("input")


def load_case(source: str | Path) -> Case:
    """Read a case file, or take a case by its name.

    A file may be `based_on` another, and state only what differs.

    Parameters
    ----------
    source : str or Path
        A TOML file, or one of the names `daikai_original`, `daikai_restored`, `daikai_as_built`, `duct`,
        `layered_duct`, `two_storey_station` and `underpass`. Those recovered from the papers' tables are
        `daikai_original_recovered`, `daikai_restored_recovered` and `duct_recovered`. Inside a folder that `cutcover
        init` made, a name means that folder's file.

    Returns
    -------
    Case
        The validated case.

    Raises
    ------
    InputError
        If there is no such file or name, or the case is not valid. The message names the field and the remedy.

    Examples
    --------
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
