"""Static and dynamic analyses of a case in OpenSeesPy."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from cutcover.cases import Case
from cutcover.cases.mesh import Mesh
from cutcover.cases.reading import Reading
from cutcover.errors import AnalysisError, InputError
from cutcover.fem import Model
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


@dataclass(frozen=True)
class SetUp:
    soil_element: str = "bbarQuad"
    algorithm: tuple[str, ...] = ("Newton",)
    system: str = "SparseSYM"

    def __str__(self) -> str:
        return f"{self.soil_element}, {' '.join(self.algorithm)}, {self.system}"


@dataclass(frozen=True)
class PeerResult:
    """`forces` is (station, axial/shear/moment): peaks of a time history, or sizes at the end of a push."""

    racking_m: float
    forces: Floats
    surface_pga_gal: Floats = field(default_factory=lambda: np.zeros(2))
    seconds_per_step: float = 0.0


def _choose(peer: OpenSeesModel, set_up: SetUp, analysis: str, *integrator: str | float) -> None:
    ops = peer.ops
    ops.wipeAnalysis()
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system(set_up.system if peer.model.joints.bonded else "SparseGeneral")  # friction's tangent is unsymmetric
    ops.test("NormDispIncr", 1e-6, 60)
    ops.algorithm(*set_up.algorithm)
    ops.integrator(*integrator)
    ops.analysis(analysis)


def _push(peer: OpenSeesModel, load: Floats, steps: int) -> None:
    peer.load(load, "Linear")
    _choose(peer, SetUp(algorithm=KRYLOV), "Static", "LoadControl", 1 / steps)
    if peer.ops.analyze(steps):
        raise AnalysisError("OpenSees found no static equilibrium.")
    peer.ops.loadConst("-time", 0.0)


def racking_of(peer: OpenSeesModel, mesh: Mesh) -> float:
    top, foot = (peer.ops.nodeDisp(peer.node_of[dof], 1) for dof in mesh.racking_dofs)
    return float(top - foot)


def _station_reader(peer: OpenSeesModel, mesh: Mesh) -> Callable[[], Floats]:
    """Gives the sizes of OpenSees' forces at the stations, carried to the faces as cutcover's are."""
    read, stations = Reading.of(mesh.frame, peer.model.beams), list(mesh.frame.stations().values())
    needed, response = np.unique(read.to_faces[stations].indices).tolist(), np.zeros((len(mesh.frame.rigid), 7))

    def forces() -> Floats:
        response[needed, :3] = peer.member_forces(needed)
        return np.abs(read(response)[stations, :3])

    return forces


def static_increment(case: Case, motion: Motion) -> PeerResult:
    """What the response acceleration method adds to the static state of a linear case."""
    pushover = Pushover.prepare(case, motion)
    model: Model = pushover.model
    peer, mesh = OpenSeesModel(model, "bbarQuad"), pushover.rest.mesh
    peer.support(model.fixed)
    _push(peer, model.inertia_load(X, pushover.snapshot.acceleration(pushover.depths)), 1)
    return PeerResult(abs(racking_of(peer, mesh)), _station_reader(peer, mesh)())


def shaken(peer: OpenSeesModel, shaking: Shaking, loads: Floats, dt: float, set_up: SetUp) -> None:
    """Take the peer through its own gravity stage, and leave the rows of `loads` waiting. Hysteretic soil counts its
    strains from the static state, so there the peer has no gravity, and its forces are the seismic part alone."""
    model, mesh = shaking.stepper.model, shaking.rest.mesh
    if mesh.case.analysis.gravity != "continuum" or mesh.case.analysis.soil == "equivalent_linear":
        raise InputError("OpenSees needs analysis.gravity = 'continuum', and one soil for gravity and shaking.")
    if mesh.case.analysis.soil != "hysteretic":
        if not mesh.case.analysis.cover_arches:
            raise InputError("OpenSees switches all the weight on at once. Set analysis.cover_arches = true.")
        supports = np.r_[mesh.grid_dofs[-1].ravel(), mesh.sides(X)]
        peer.support(supports)
        _push(peer, model.inertia_load(Y, GRAVITY), 5)
        peer.release(supports)
    peer.add_damping()
    for column, values in enumerate(loads.T):
        series = "Path", "-dt", dt, "-values", 0.0, *values, 0.0
        if column < 2:
            peer.ops.timeSeries(series[0], tag := peer.tag(), *series[1:])
            peer.ops.pattern("UniformExcitation", peer.tag(), column + 1, "-accel", tag)
        else:
            peer.load(1.0 * (np.arange(model.size) == shaking.boundaries.loaded[column - 2]), *series)
    _choose(peer, set_up, "Transient", "Newmark", 0.5, 0.25)


def time_history(case: Case, motion: Motion, vertical: Motion | None = None, set_up: SetUp | None = None) -> PeerResult:
    """The loads of the free field on the two sides are cutcover's. Only OpenSees' own stepping is timed."""
    shaking, dt = Shaking(case, motion), case.analysis.dt_s
    inputs = np.vstack(list(input_chunks(dt, motion, vertical)))
    loads = shaking.boundaries.loads(inputs)
    set_up, mesh = set_up or SetUp(), shaking.rest.mesh
    shaken(peer := OpenSeesModel(shaking.stepper.model, set_up.soil_element), shaking, loads, dt, set_up)
    at_stations, surface = _station_reader(peer, mesh), peer.node_of[mesh.grid_dofs[0, np.abs(mesh.xs).argmin(), X]]
    at_rest, forces = racking_of(peer, mesh), at_stations()
    racking, accelerations, seconds = 0.0, np.zeros(2), []
    for step, row in enumerate(inputs):
        began = time.process_time()
        if peer.ops.analyze(1, dt):
            raise AnalysisError(f"OpenSees found no equilibrium at t = {(step + 1) * dt:.3f} s.")
        seconds.append(time.process_time() - began)
        racking = max(racking, abs(racking_of(peer, mesh) - at_rest))
        forces = np.maximum(forces, at_stations())
        accelerations = np.maximum(accelerations, np.abs(peer.ops.nodeAccel(surface) + row))
    # The first step numbers the equations and factorises.
    return PeerResult(racking, forces, accelerations / GAL, float(np.mean(seconds[1:])))
