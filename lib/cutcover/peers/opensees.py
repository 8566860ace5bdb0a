"""Static and dynamic analyses of a case in OpenSeesPy, and the set-up that every analysis in it shares."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cutcover.cases import Case
from cutcover.cases.mesh import Mesh
from cutcover.cases.reading import Reading
from cutcover.errors import AnalysisError, InputError
from cutcover.fem.model import X, Y
from cutcover.ground.column import input_chunks
from cutcover.motions import Motion
from cutcover.peers.opensees_model import OpenSeesModel
from cutcover.stages.pushover import Pushover
from cutcover.stages.shaking import Shaking
from cutcover.units import GAL, GRAVITY, Floats

ONCE = ("Linear", "-initial", "-factorOnce")  # no iteration, and one factorisation
# One tangent for each step. Plain Newton is slower, and cycles on the kinks of contact and hinges.
KRYLOV = ("KrylovNewton",)
# The tangent of a contact that is barely shut can cycle. This takes no tangent, and so needs more iterations.
_KRYLOV_ON_INITIAL = ("KrylovNewton", "-iterate", "initial", "-increment", "initial", "-maxDim", 6)
_USUAL_CONVERGENCE = (1e-6, 60)
_SLOW_CONVERGENCE = (1e-6, 600)


@dataclass(frozen=True)
class SetUp:
    """These are the choices that decide how fast OpenSees runs a time history.

    Attributes
    ----------
    soil_element : str
        ``bbarQuad``, ``SSPquad``, ``quad``, or `opensees_model.IN_PARALLEL`.
    algorithm : tuple of str
        The arguments of OpenSees' ``algorithm`` command, such as `ONCE` or `KRYLOV`.
    system : str
        OpenSees' linear solver. Frictional contact always takes ``SparseGeneral``.
    """

    soil_element: str = "bbarQuad"
    algorithm: tuple[str, ...] = ("Newton",)
    system: str = "SparseSYM"

    def __str__(self) -> str:
        return f"{self.soil_element}, {' '.join(self.algorithm)}, {self.system}"


@dataclass(frozen=True)
class PeerResult:
    """This holds OpenSees' peaks in a time history, or the sizes of its results at the end of a push.

    Attributes
    ----------
    racking_m : float
        The racking that the earthquake adds, in m.
    forces : numpy.ndarray
        A row for each station, with its axial force and shear in kN/m and its moment in kN m/m.
    surface_pga_gal : numpy.ndarray
        The horizontal and the vertical acceleration of the surface above the box, in gal. A push has zeros.
    seconds_per_step : float
        The mean processor time of OpenSees' own steps, in s. A push has zero.
    """

    racking_m: float
    forces: Floats
    surface_pga_gal: Floats = field(default_factory=lambda: np.zeros(2))
    seconds_per_step: float = 0.0


def new_model(unknowns_per_node: int) -> Any:
    """Start an empty plane model in OpenSees, and give OpenSeesPy's module of commands."""
    import openseespy.opensees as ops

    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", unknowns_per_node)
    return ops


def _choose_iteration(ops: Any, algorithm: tuple[str | int, ...], convergence: tuple[float, int]) -> None:
    ops.test("NormDispIncr", *convergence)
    ops.algorithm(*algorithm)


def choose_analysis(
    ops: Any,
    system: str,
    algorithm: tuple[str | int, ...],
    convergence: tuple[float, int] = _USUAL_CONVERGENCE,
    load_step: float = 0,
) -> None:
    """Set up a static analysis if there is a `load_step`, and otherwise Newmark's average acceleration method.

    `convergence` is the size of the correction to the displacements that ends the iteration, and the most iterations.
    """
    ops.wipeAnalysis()
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system(system)
    _choose_iteration(ops, algorithm, convergence)
    if load_step:
        ops.integrator("LoadControl", load_step)
        ops.analysis("Static")
    else:
        ops.integrator("Newmark", 0.5, 0.25)
        ops.analysis("Transient")


def apply_and_hold(ops: Any, steps: int) -> None:
    """Take the steps of the static analysis that has been chosen, and then hold its loads constant."""
    if ops.analyze(steps):
        raise AnalysisError("OpenSees found no static equilibrium.")
    ops.loadConst("-time", 0.0)


def _system(peer: OpenSeesModel, wanted: str) -> str:
    return wanted if peer.model.joints.bonded else "SparseGeneral"  # friction's tangent is unsymmetric


def _push(peer: OpenSeesModel, load: Floats, steps: int) -> None:
    peer.load(load, "Linear")
    algorithm = KRYLOV if peer.model.joints.bonded else _KRYLOV_ON_INITIAL
    choose_analysis(peer.ops, _system(peer, "SparseSYM"), algorithm, _SLOW_CONVERGENCE, load_step=1 / steps)
    apply_and_hold(peer.ops, steps)


def racking_of(peer: OpenSeesModel, mesh: Mesh) -> float:
    """Give the present sway of the roof against the base slab, in m."""
    top, foot = (peer.ops.nodeDisp(peer.node_of[dof], 1) for dof in mesh.racking_dofs)
    return float(top - foot)


def _station_reader(peer: OpenSeesModel, mesh: Mesh) -> Callable[[], Floats]:
    """Make a function that gives the sizes of OpenSees' forces at the stations, carried to the faces as ours are."""
    read = Reading.of(mesh.frame, peer.model.beams)
    stations = list(mesh.frame.stations().values())
    needed_beams = np.unique(read.to_faces[stations].indices).tolist()
    response = np.zeros((len(mesh.frame.rigid), 7))

    def forces() -> Floats:
        response[needed_beams, :3] = peer.member_forces(needed_beams)
        return np.abs(read(response)[stations, :3])

    return forces


def static_increment(case: Case, motion: Motion) -> PeerResult:
    """Find what the response acceleration method adds to the static state of a linear case."""
    pushover = Pushover.prepare(case, motion)
    model = pushover.model
    mesh = pushover.rest.mesh
    peer = OpenSeesModel(model, "bbarQuad")
    peer.support(model.fixed)
    _push(peer, model.inertia_load(X, pushover.snapshot.acceleration(pushover.depths)), steps=1)
    read_forces = _station_reader(peer, mesh)
    return PeerResult(abs(racking_of(peer, mesh)), read_forces())


def shaken(peer: OpenSeesModel, shaking: Shaking, loads: Floats, dt: float, set_up: SetUp) -> None:
    """Take the peer through its own gravity stage, and leave it ready to step through the rows of `loads`.

    Hysteretic soil counts its strains from the static state, so there the peer has no gravity, and its forces are the
    seismic part alone.
    """
    model = shaking.stepper.model
    mesh = shaking.rest.mesh
    settings = mesh.case.analysis
    if settings.gravity != "continuum" or settings.soil == "equivalent_linear":
        raise InputError("OpenSees needs analysis.gravity = 'continuum', and one soil for gravity and shaking.")
    if settings.soil != "hysteretic":
        if not settings.cover_arches:
            raise InputError("OpenSees switches all the weight on at once. Set analysis.cover_arches = true.")
        supports = np.append(mesh.grid_dofs[-1], mesh.sides(X))
        peer.support(supports)
        _push(peer, model.inertia_load(Y, GRAVITY), steps=5)
        peer.release(supports)
    peer.add_damping()
    # The first two columns are the input's accelerations, and each other one is the force on an unknown of a boundary.
    for column, values in enumerate(loads.T):
        series = "Path", "-dt", dt, "-values", 0.0, *values, 0.0
        if column < 2:
            series_tag = peer.create("timeSeries", *series)
            peer.create("pattern", "UniformExcitation", column + 1, "-accel", series_tag)
        else:
            peer.load(model.lump(shaking.boundaries.loaded[column - 2], np.ones(1)), *series)
    choose_analysis(peer.ops, _system(peer, set_up.system), set_up.algorithm, _USUAL_CONVERGENCE)


def step_through(
    peer: OpenSeesModel,
    mesh: Mesh,
    inputs: Floats,
    dt: float,
    advance: Callable[[], bool],
    read_forces: Callable[[], Floats],
) -> PeerResult:
    """Take a step for each row of the input's accelerations, and keep the peaks.

    `advance` takes one step and says whether it converged. Nothing else is timed.
    """
    surface = peer.node_of[mesh.grid_dofs[0, np.abs(mesh.xs).argmin(), X]]
    at_rest = racking_of(peer, mesh)
    racking = 0.0
    forces = read_forces()
    accelerations = np.zeros(2)
    seconds = []
    for step, row in enumerate(inputs, start=1):
        began = time.process_time()
        if not advance():
            raise AnalysisError(f"OpenSees found no equilibrium at t = {step * dt:.3f} s.")
        seconds.append(time.process_time() - began)
        racking = max(racking, abs(racking_of(peer, mesh) - at_rest))
        forces = np.maximum(forces, read_forces())
        accelerations = np.maximum(accelerations, np.abs(peer.ops.nodeAccel(surface) + row))
    # The first step numbers the equations and factorises, so its time is left out.
    return PeerResult(racking, forces, accelerations / GAL, float(np.mean(seconds[1:])))


def _advance(peer: OpenSeesModel, dt: float, set_up: SetUp) -> bool:
    """Take one step, and say whether it converged. With frictional contact, one that fails gets a second try."""
    failed = peer.ops.analyze(1, dt)
    if failed and not peer.model.joints.bonded:
        _choose_iteration(peer.ops, _KRYLOV_ON_INITIAL, _SLOW_CONVERGENCE)
        failed = peer.ops.analyze(1, dt)
        _choose_iteration(peer.ops, set_up.algorithm, _USUAL_CONVERGENCE)
    return not failed


def time_history(case: Case, motion: Motion, vertical: Motion | None = None, set_up: SetUp | None = None) -> PeerResult:
    """Run the dynamic analysis in OpenSees.

    The loads of the free field on the two sides are cutcover's. Only OpenSees' own stepping is timed.
    """
    set_up = set_up or SetUp()
    dt = case.analysis.dt_s
    shaking = Shaking(case, motion)
    mesh = shaking.rest.mesh
    inputs = np.vstack(list(input_chunks(dt, motion, vertical)))
    peer = OpenSeesModel(shaking.stepper.model, set_up.soil_element)
    shaken(peer, shaking, shaking.boundaries.loads(inputs), dt, set_up)
    return step_through(peer, mesh, inputs, dt, lambda: _advance(peer, dt, set_up), _station_reader(peer, mesh))
