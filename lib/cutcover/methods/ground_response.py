"""Tateishi's ground response method: the free field's inertia everywhere, and its stress on the cut faces.

Because the faces carry their true stress, vertical shaking can act too, and the model may stop short of the
surface, at `analysis.model_top_m`. The base is held, and its reactions supply the stress there.
"""

from dataclasses import fields, replace

import numpy as np

from cutcover.cases import Case
from cutcover.cases.grid import hole_of
from cutcover.cases.mesh import tributary
from cutcover.fem import Quads
from cutcover.fem.model import X, Y
from cutcover.ground import FreeFieldSnapshot, Layer, Profile, equivalent_linear
from cutcover.motions import Motion, resample
from cutcover.results.response import Response
from cutcover.stages.pushover import Pushover


def _vertical_field(horizontal: FreeFieldSnapshot, vertical: Motion) -> FreeFieldSnapshot:
    """P waves at the same instant. They obey the same equation, so `shear_stress` is then the vertical stress."""

    def in_compression(layer: Layer) -> Layer:
        return replace(layer, vs=layer.vp)

    site = horizontal.site
    profile = Profile([in_compression(layer) for layer in site.profile.layers], in_compression(site.profile.half_space))
    vertical = resample(vertical, site.motion.dt)
    padding = max(0, len(site.motion.acceleration) - len(vertical.acceleration))
    vertical = replace(vertical, acceleration=np.pad(vertical.acceleration, (0, padding)))
    return FreeFieldSnapshot(equivalent_linear(profile, vertical), horizontal.step, 0.0)


def ground_response(case: Case, motion: Motion, vertical: Motion | None = None) -> Response:
    pushover = Pushover.prepare(case, motion)
    mesh, model, across = pushover.rest.mesh, pushover.model, pushover.snapshot
    assert isinstance(across, FreeFieldSnapshot)
    cut_at = min(case.analysis.model_top_m + 1e-6, hole_of(case).top - 1e-4)  # the roof keeps a row of ground
    top = int(np.searchsorted(mesh.depths, cut_at)) - 1
    kept, grid, depths = mesh.cells[:, 0] >= top, mesh.grid_dofs[top:], mesh.depths[top:]
    quads = Quads(**{f.name: getattr(model.quads, f.name)[kept] for f in fields(Quads) if f.name != "law"})
    model = replace(model, quads=quads, fixed=np.r_[grid[-1].ravel(), mesh.grid_dofs[:top].ravel()])
    middles, heights = (depths[:-1] + depths[1:]) / 2, np.diff(depths)

    def on_faces(direction: int, top_stress: np.ndarray, side_stress: np.ndarray) -> np.ndarray:
        """A stress on the top acts along `direction`; its partner on the two sides, along the other axis."""
        load = model.lump(grid[0, :, direction], top_stress * tributary(mesh.xs))
        for nodes in grid[:-1], grid[1:]:
            load += model.lump(nodes[:, [0, -1], 1 - direction], np.outer(side_stress * heights / 2, [-1, 1]))
        return load

    load = model.inertia_load(X, across.acceleration(pushover.depths))
    load += on_faces(X, across.shear_stress(depths[0]), across.shear_stress(middles))
    if vertical:
        up, poisson = _vertical_field(across, vertical), across.site.profile.sampled(depths).values("poisson")
        load += model.inertia_load(Y, up.acceleration(pushover.depths))
        load += on_faces(Y, up.shear_stress(depths[0]), poisson / (1 - poisson) * up.shear_stress(middles))
    return pushover.solve(model, load)
