"""Open boundaries, which let waves leave the model as if the ground went on for ever.

The base rests on viscous dashpots, of rho Vs across and rho Vp up for each unit of area, with the half-space's
properties. Beside the model stands a column of undisturbed ground, the free field, under the same input. Each node of
a side feels that column's traction t, and a dashpot on the difference between their velocities:

    f = A t + A rho V (v_free - v)

Here A is the node's share of the side, and V is Vp for the horizontal force and Vs for the vertical one. The term in v
is a dashpot of the model, and the rest is a load.
"""

from dataclasses import replace

import numpy as np

from cutcover.cases.mesh import tributary
from cutcover.fem import Model
from cutcover.ground import Profile
from cutcover.ground.column import Column
from cutcover.ground.soil_elements import SoilSettings
from cutcover.units import Floats, Ints


def _to_nodes(by_layer: Floats) -> Floats:
    """Give half of each layer's value to each of its two nodes. The layers run along the last axis but one."""
    nothing = np.zeros_like(by_layer[..., :1, :])
    from_below = np.concatenate([by_layer, nothing], axis=-2)
    from_above = np.concatenate([nothing, by_layer], axis=-2)
    return (from_below + from_above) / 2


class OpenBoundaries:
    """The dashpots of a model's base and sides, and the free field that drives the sides.

    Parameters
    ----------
    profile : Profile
        The ground, with one layer for each row of elements.
    xs : numpy.ndarray
        The x of each column of nodes, in m.
    grid_dofs : numpy.ndarray
        The unknowns of the ground's nodes, as (row from the surface down, column, x/y).
    dt : float
        The time step, in s.
    settings : SoilSettings
        The soil's model and its damping.
    iterate : bool
        Whether the free field iterates to equilibrium in each step.

    Attributes
    ----------
    column : Column
        The free field.
    loaded : numpy.ndarray
        The unknowns on which `loads` acts: the left side, the right side, and in hysteretic soil the base too.
    """

    def __init__(
        self, profile: Profile, xs: Floats, grid_dofs: Ints, dt: float, settings: SoilSettings, iterate: bool
    ) -> None:
        self.column = Column(profile, dt, settings, iterate=iterate)
        self._base_drag = settings.base_drag
        self._heights = profile.values("thickness")[:, None]
        self._widths = tributary(xs)[:, None]
        speeds = np.column_stack([profile.values("vp"), profile.values("vs")])
        self._side_dashpots = _to_nodes(profile.values("density")[:, None] * speeds * self._heights)
        rock = profile.half_space
        self._base_dashpots = self._widths * [rock.vs, rock.vp] * rock.density
        self._base_dofs = grid_dofs[-1]
        self._side_dofs = np.append(grid_dofs[:, 0], grid_dofs[:, -1])
        self.loaded = np.append(self._side_dofs, self._base_dofs) if self._base_drag else self._side_dofs

    def release(self, model: Model) -> Model:
        """Return the model with dashpots in place of its supports."""
        on_base = model.lump(self._base_dofs, self._base_dashpots)
        on_sides = model.lump(self._side_dofs, np.tile(self._side_dashpots.ravel(), 2))
        return replace(model, fixed=model.fixed[:0], dashpots=on_base + on_sides)

    def loads(self, accelerations: Floats) -> Floats:
        """Advance the free field under the input `accelerations`, as (step, x/y), and return the model's loads.

        Each step has a row, as the time stepper takes it: two accelerations, then a force on each of `loaded`.
        """
        motion, normal_stress, shear_stress = self.column.advance(accelerations)
        velocity = motion[:, 1]
        drag = self._side_dashpots * velocity
        traction = _to_nodes(np.stack([normal_stress, shear_stress], axis=2) * self._heights)
        parts = [accelerations[:, None], drag - traction, drag + traction]  # each is (step, node, x/y)
        if self._base_drag:
            # The model's masses are damped against the frame, so these loads move the dampers' far ends with the free
            # field's base, and give that base their reaction.
            base_velocity = velocity[:, -1:]
            parts[0] = parts[0] - self._base_drag * base_velocity
            reaction = (self.column.drag * (velocity - base_velocity)).sum(axis=1, keepdims=True)
            parts.append(self._widths * reaction)
        return np.hstack(parts).reshape(len(accelerations), -1)
