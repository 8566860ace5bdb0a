"""Compile the kernels by calling them on next to nothing, in the reverse of the order in which an analysis needs them.

Processes take turns at each kernel, so this one and an analysis share the work between them.
"""

import numpy as np

from cutcover.fem import Beams, Fibres, Joints, Model, TimeStepper
from cutcover.fem.elements.fibres import add_fibre_forces
from cutcover.fem.elements.joints import add_joint_forces


def compile_ahead() -> None:
    """Compile the fibre beams' and the joints' kernels, and then both ways of stepping, on a single beam."""
    numbering = np.zeros(0, np.uint32)
    nothing = np.zeros(0)
    add_fibre_forces(Fibres.none().state(numbering, None), nothing, nothing, True)
    add_joint_forces(Joints.none().state(numbering, None), nothing, nothing, True)
    beam = Beams.elastic(np.arange(6)[None], np.array([[1.0, 0.0]]), np.ones((1, 3)), np.ones(1))
    model = Model(np.repeat([[0.0, 0.0], [1.0, 0.0]], 3, axis=0), np.tile([0, 1, 2], 2), np.arange(3), beams=beam)
    still = np.zeros((1, 2))
    TimeStepper(model, 1.0).advance(still)
    TimeStepper(model, 1.0, iterate=True).advance(still)


if __name__ == "__main__":
    compile_ahead()
