"""Tateishi's ground response method: the free field's inertia everywhere, and its stress on the cut faces.

Because the faces carry their true stress, vertical shaking can act too, and the model may stop short of the
surface, at `analysis.model_top_m`. The base is held, and its reactions supply the stress there.
"""

from dataclasses import fields, replace

import numpy as np

from cutcover.cases import Case
from cutcover.cases.grid import hole_of, midpoints
from cutcover.cases.mesh import tributary
from cutcover.fem import Quads
from cutcover.fem.model import X, Y
from cutcover.ground import FreeFieldSnapshot, Layer, Profile, equivalent_linear
from cutcover.motions import Motion, resample
from cutcover.results.response import Response
from cutcover.stages.pushover import Pushover
from cutcover.units import Floats


def _in_compression(layer: Layer) -> Layer:
    return replace(layer, vs=layer.vp)


def _vertical_field(horizontal: FreeFieldSnapshot, vertical: Motion) -> FreeFieldSnapshot:
    """Find the P waves at the same instant. They obey the same equation, so `shear_stress` is the vertical stress."""
    site = horizontal.site
    layers = [_in_compression(layer) for layer in site.profile.layers]
    profile = Profile(layers, _in_compression(site.profile.half_space))
    vertical = resample(vertical, site.motion.dt)
    padding = max(0, len(site.motion.acceleration) - len(vertical.acceleration))
    vertical = replace(vertical, acceleration=np.pad(vertical.acceleration, (0, padding)))
    return FreeFieldSnapshot(equivalent_linear(profile, vertical), horizontal.step, 0.0)


def ground_response(case: Case, motion: Motion, vertical: Motion | None = None) -> Response:
    """Load the model with the free field's inertia, and its top and sides with the free field's stress."""
    pushover = Pushover.prepare(case, motion)
    mesh = pushover.rest.mesh
    model = pushover.model
    s_waves = pushover.snapshot
    assert isinstance(s_waves, FreeFieldSnapshot)

    # Leave out the rows of ground above the model's top. The roof keeps at least one row.
    cut_at = min(case.analysis.model_top_m + 1e-6, hole_of(case).top - 1e-4)
    top_row = int(np.searchsorted(mesh.depths, cut_at)) - 1
    kept = mesh.cells[:, 0] >= top_row
    grid = mesh.grid_dofs[top_row:]
    depths = mesh.depths[top_row:]
    arrays = {field.name: getattr(model.quads, field.name)[kept] for field in fields(Quads) if field.name != "law"}
    model = replace(model, quads=Quads(**arrays), fixed=np.append(grid[-1], mesh.grid_dofs[:top_row]))

    def on_faces(waves: FreeFieldSnapshot, direction: int, side_ratio: Floats | float = 1.0) -> Floats:
        """The stress acts along `direction` on the top, and `side_ratio` times it along the other axis on the sides."""
        load = model.lump(grid[0, :, direction], waves.shear_stress(depths[0]) * tributary(mesh.xs))
        half_forces = side_ratio * waves.shear_stress(midpoints(depths)) * np.diff(depths) / 2
        for nodes in grid[:-1], grid[1:]:  # the upper nodes of each row, and then its lower ones
            load += model.lump(nodes[:, [0, -1], 1 - direction], np.outer(half_forces, [-1, 1]))
        return load

    load = model.inertia_load(X, s_waves.acceleration(pushover.depths))
    load += on_faces(s_waves, X)
    if vertical:
        p_waves = _vertical_field(s_waves, vertical)
        poisson = s_waves.site.profile.sampled(depths).values("poisson")
        load += model.inertia_load(Y, p_waves.acceleration(pushover.depths))
        load += on_faces(p_waves, Y, side_ratio=poisson / (1 - poisson))
    return pushover.solve(model, load)
