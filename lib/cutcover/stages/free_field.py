"""The free field: the response of a case's ground without its tunnel.

It is found by equivalent-linear analysis, in which each layer's modulus and damping are those of its curves at

    effective strain = analysis.strain_ratio * peak strain.

The static methods take their loads from the instant at which the ground racks most between the roof and the base.
"""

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
    """The free field as a static method takes it: one instant, or an idealised shape.

    `site` is the whole equivalent-linear response, and `racking` is the displacement at the roof's depth less that at
    the base's, in m. The three methods give horizontal values at any depths, in m, m/s2 and kPa.
    """

    @property
    def site(self) -> SiteResponse: ...
    @property
    def racking(self) -> float: ...
    def displacement(self, depths: ArrayLike) -> Floats: ...
    def acceleration(self, depths: ArrayLike) -> Floats: ...
    def shear_stress(self, depths: ArrayLike) -> Floats: ...


def free_field(case: Case, motion: Motion) -> FreeFieldSnapshot:
    """Find the state of the ground without the tunnel, at its peak racking between the roof's and the base's depths.

    The static methods take their loads from it.

    Parameters
    ----------
    case : Case
        The ground, and the box whose depths count.
    motion : Motion
        The horizontal input motion.

    Returns
    -------
    FreeFieldSnapshot
        The displacement, the acceleration and the shear stress at that instant. Its `site` is the whole
        equivalent-linear response.

    Examples
    --------
    >>> ground = cc.free_field(cc.load_case("duct"), cc.named_motion("ec8:ground=A,ag=0.1"))
    >>> ground.between
    (4.5, 10.0)
    """
    return _site(case, motion).snapshot(case.box.roof_depth, case.box.base_depth)


def _site(case: Case, motion: Motion) -> SiteResponse:
    profile = case.ground.profile().subdivided(case.analysis.sublayer_m)
    return equivalent_linear(profile, motion, strain_ratio=case.analysis.strain_ratio)


def site_key(case: Case) -> Hashable:
    """Return all that a site response takes from a case. Cases that agree in it share one, whatever their boxes."""
    return case.ground.model_dump_json(exclude_unset=True), case.analysis.sublayer_m, case.analysis.strain_ratio


_SITES: LRUCache[SiteResponse] = LRUCache(4)


def shared_free_field(case: Case, motion: Motion) -> FreeFieldSnapshot:
    """Return the same as `free_field`, but solve each site only once, for every method and every box.

    A site that is found in memory does not warn again, so read its warnings from the snapshot's `site`.
    """
    key = site_key(case), as_motion(motion).digest()
    site = _SITES.get(key, lambda: _site(case, motion))
    return site.snapshot(case.box.roof_depth, case.box.base_depth)


def strain_variables(boundaries: Floats, max_strain: Floats) -> dict[str, Any]:
    """Return what a result keeps of the free field, so that its verdict can tell if the soil has passed its limits."""
    return {"layer_base_m": boundaries[1:].copy(), "free_field_strain": ("layer_base_m", max_strain.copy())}


def ground_modulus(case: Case, snapshot: GroundState) -> float:
    """Find the ground's shear modulus Gg: that of the strain-compatible layers over the box's height, in series.

    Parameters
    ----------
    case : Case
        The case, whose box gives the depths of the roof and the base.
    snapshot : FreeFieldSnapshot or OneMode
        A state of the free field, whose `site` gives the layers.

    Returns
    -------
    float
        The modulus, in kPa.
    """
    profile = snapshot.site.profile
    thickness = np.diff(np.clip(profile.boundaries, case.box.roof_depth, case.box.base_depth))
    return float(thickness.sum() / (thickness / profile.values("shear_modulus")).sum())


def compatible_backfill(case: Case, snapshot: FreeFieldSnapshot) -> Profile | None:
    """Return the backfill, if there is one, softened by its own curves at the free field's strain."""
    backfill = case.ground.backfill_profile()
    if backfill is None:
        return None
    site = snapshot.site
    bottom = case.backfill_depth
    # It is divided wherever it or the free field changes, so that each layer has one soil and one strain.
    depths = [depth for depth in (*backfill.boundaries, *site.profile.boundaries) if depth < bottom]
    backfill = backfill.sampled(divide([*depths, bottom], bottom))
    strains = case.analysis.strain_ratio * site.max_strain[site.profile.index_at(backfill.mid_depths)]
    return backfill.at_strains(strains)
