"""The equivalent-linear free field of a case."""

from collections.abc import Hashable
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from cutcover._support.lru_cache import LRUCache
from cutcover.cases import Case
from cutcover.ground import FreeFieldSnapshot, Profile, SiteResponse, equivalent_linear
from cutcover.ground.profile import divide
from cutcover.motions import Motion
from cutcover.motions.readers import as_motion
from cutcover.units import Floats


class GroundState(Protocol):
    """The free field as a static method takes it: one instant, or an idealised shape."""

    @property
    def site(self) -> SiteResponse: ...
    @property
    def racking(self) -> float: ...
    def displacement(self, depths: ArrayLike) -> Floats: ...
    def acceleration(self, depths: ArrayLike) -> Floats: ...
    def shear_stress(self, depths: ArrayLike) -> Floats: ...


def free_field(case: Case, motion: Motion) -> FreeFieldSnapshot:
    """The ground without the tunnel, at the instant of peak racking between the two slabs' depths.

    It is the load of every static method. Its `site` is the whole equivalent-linear response.

    >>> ground = cc.free_field(cc.load_case("duct"), cc.named_motion("ec8:ground=A,ag=0.1"))
    >>> ground.between
    (4.5, 10.0)
    """
    return _site(case, motion).snapshot(case.box.roof_depth, case.box.base_depth)


def _site(case: Case, motion: Motion) -> SiteResponse:
    profile = case.ground.profile().subdivided(case.analysis.sublayer_m)
    return equivalent_linear(profile, motion, strain_ratio=case.analysis.strain_ratio)


def site_key(case: Case) -> Hashable:
    """Cases that agree in this have one site response, whatever their boxes."""
    return case.ground.model_dump_json(exclude_unset=True), case.analysis.sublayer_m, case.analysis.strain_ratio


_SITES: LRUCache[SiteResponse] = LRUCache(4)


def shared_free_field(case: Case, motion: Motion) -> FreeFieldSnapshot:
    """One site response serves every method and every box. Read its warnings from the `site`."""
    site = _SITES.get((site_key(case), as_motion(motion).digest()), lambda: _site(case, motion))
    return site.snapshot(case.box.roof_depth, case.box.base_depth)


def strain_variables(boundaries: Floats, max_strain: Floats) -> dict[str, Any]:
    """What a result keeps of the free field, so that its verdict can tell whether the soil has passed its limits."""
    return {"layer_base_m": boundaries[1:].copy(), "free_field_strain": ("layer_base_m", max_strain.copy())}


def ground_modulus(case: Case, snapshot: GroundState) -> float:
    """Gg: the strain-compatible layers over the box's height, taken in series."""
    profile = snapshot.site.profile
    thickness = np.diff(np.clip(profile.boundaries, case.box.roof_depth, case.box.base_depth))
    return float(thickness.sum() / (thickness / profile.values("shear_modulus")).sum())


def compatible_backfill(case: Case, snapshot: FreeFieldSnapshot) -> Profile | None:
    """The backfill, softened by its own curves at the free field's strain."""
    backfill, site = case.ground.backfill_profile(), snapshot.site
    if backfill is None:
        return None
    bottom = case.backfill_depth
    depths = [depth for depth in (*backfill.boundaries, *site.profile.boundaries) if depth < bottom]
    backfill = backfill.sampled(divide([*depths, bottom], bottom))
    strains = case.analysis.strain_ratio * site.max_strain[site.profile.index_at(backfill.mid_depths)]
    return backfill.at_strains(strains)
