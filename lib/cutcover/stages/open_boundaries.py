"""Ground that goes on for ever: dashpots at the base, and sides driven by a free-field column."""

from dataclasses import replace

import numpy as np

from cutcover.cases.mesh import tributary
from cutcover.fem import Model
from cutcover.ground import Profile
from cutcover.ground.column import Column
from cutcover.ground.soil_elements import SoilSettings
from cutcover.units import Floats, Ints


def _to_nodes(by_layer: Floats) -> Floats:
    """Give half of each layer's value (the last axis but one) to each of its two nodes."""
    nothing = np.zeros_like(by_layer[..., :1, :])
    return (np.concatenate([by_layer, nothing], axis=-2) + np.concatenate([nothing, by_layer], axis=-2)) / 2


class OpenBoundaries:
    """A side node feels c (v_free - v) and the free field's traction. `profile` has one layer for each row."""

    def __init__(
        self, profile: Profile, xs: Floats, grid_dofs: Ints, dt: float, settings: SoilSettings, iterate: bool
    ) -> None:
        self.column = Column(profile, dt, settings, iterate=iterate)
        self._heights, rock = profile.values("thickness")[:, None], profile.half_space
        speeds = np.c_[profile.values("vp"), profile.values("vs")]
        self._side = _to_nodes(profile.values("density")[:, None] * speeds * self._heights)
        self._base = np.outer(tributary(xs), [rock.vs, rock.vp]) * rock.density
        self._base_dofs = grid_dofs[-1]
        self._side_dofs = np.r_[grid_dofs[:, 0].ravel(), grid_dofs[:, -1].ravel()]
        self._widths, self._base_drag = tributary(xs), settings.base_drag
        self.loaded = np.r_[self._side_dofs, self._base_dofs.ravel()] if self._base_drag else self._side_dofs

    def release(self, model: Model) -> Model:
        """The model with dashpots in place of its supports."""
        dashpots = model.lump(self._base_dofs, self._base) + model.lump(self._side_dofs, np.tile(self._side.ravel(), 2))
        return replace(model, fixed=model.fixed[:0], dashpots=dashpots)

    def loads(self, accelerations: Floats) -> Floats:
        """Advance the free field, and give the rows that the model's time stepper takes."""
        motion, normal_stress, shear_stress = self.column.advance(accelerations)
        drag = self._side * motion[:, 1]
        traction = _to_nodes(np.stack([normal_stress, shear_stress], axis=2) * self._heights)
        sides = [(drag + side * traction).reshape(len(drag), -1) for side in (-1, 1)]
        if not self._base_drag:
            return np.hstack([accelerations, *sides])
        # The model's masses are damped against the frame, so these loads move the dampers' far ends with the free
        # field's base, and give that base their reaction.
        velocity, base_velocity = motion[:, 1], motion[:, 1, -1]
        reaction = (self.column.drag * (velocity - base_velocity[:, None])).sum(axis=1)
        on_base = (self._widths[:, None] * reaction[:, None]).reshape(len(drag), -1)
        return np.hstack([accelerations - self._base_drag * base_velocity, *sides, on_base])
