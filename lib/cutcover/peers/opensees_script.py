"""A case as an OpenSeesPy script that stands alone, so that anyone can check cutcover's forces.

The builder of `opensees_model` is run on a recorder in place of OpenSees, which therefore need not be installed.
"""

import textwrap
from dataclasses import replace
from pathlib import Path
from pprint import pformat
from typing import Any

import numpy as np
from scipy import sparse

from cutcover import __version__
from cutcover._support.store import atomic_write
from cutcover.analysis import analyze
from cutcover.cases import Case
from cutcover.cases.mesh import tributary
from cutcover.cases.reading import Reading
from cutcover.errors import ignoring_warnings
from cutcover.fem import Model
from cutcover.fem.model import X
from cutcover.motions import Motion, resample
from cutcover.peers.opensees_model import OpenSeesModel
from cutcover.results import Response
from cutcover.stages.gravity import AtRest, gravity_model, shared_gravity, with_linear_soil
from cutcover.stages.pushover import Pushover
from cutcover.stages.shaking import Shaking
from cutcover.units import Floats

_TEMPLATE = Path(__file__).with_name("opensees_script.py.txt")
_LONGEST_STEP = 0.005  # s; OpenSees takes a few hundredths of a second over each
_FORCES = "axial_kn", "shear_kn", "moment_knm"


class _Recorder:
    """This stands in for OpenSeesPy, and keeps each call as a line of Python."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def __getattr__(self, command: str) -> Any:
        def record(*arguments: Any) -> None:
            plain = (value.item() if isinstance(value, np.generic) else value for value in arguments)
            self.lines.append(f"    ops.{command}({', '.join(map(repr, plain))})")

        return record


def linear_twin(case: Case, method: str) -> tuple[Case, str, list[str]]:
    """Give the nearest case and method that the script can express, and a sentence on each change."""
    wanted = {"box.bending": "elastic", "contact.bonded": True}
    if case.box.shear == "plastic":
        wanted["box.shear"] = "elastic"
    if case.analysis.soil_is_nonlinear:
        wanted["analysis.soil"] = "equivalent_linear"
    stated = case.stated()
    changes = {path: value for path, value in wanted.items() if stated.get(path, value) != value}
    notes = [f"{path} = {stated[path]!r} is replaced by {value!r}." for path, value in changes.items()]
    if method == "dynamic":
        notes.append(
            "The ground's two sides are tied to one another, where cutcover lets waves out through them. That can move "
            "the forces by a few percent, and by less with a larger analysis.side_width_m."
        )
        changes["analysis.dt_s"] = _LONGEST_STEP
    elif method != "acceleration":
        notes.append(f"The method {method!r} is replaced by 'acceleration', the response acceleration method.")
        method = "acceleration"
    return case.replace(changes), method, notes


def _recorded(model: Model, load: Floats | None = None) -> OpenSeesModel:
    """Record the model with linear soil. With a `load`, it also stands on its supports."""
    peer = OpenSeesModel(with_linear_soil(model), "bbarQuad", _Recorder())
    if load is not None:
        peer.support(model.fixed)
        peer.load(load, "Constant")
    return peer


def _shaken(case: Case, motion: Motion) -> OpenSeesModel:
    """Record the model on the dashpots of the half-space, with its sides tied."""
    shaking = Shaking(case, motion)
    model = shaking.stepper.model
    mesh = shaking.rest.mesh
    rock = shaking.profile.half_space
    dashpots = model.lump(mesh.grid_dofs[-1], np.outer(tributary(mesh.xs), [rock.vs, rock.vp]) * rock.density)
    peer = _recorded(replace(model, dashpots=dashpots))
    peer.add_damping()
    for left, right in mesh.grid_dofs[:, [0, -1], X]:
        peer.ops.equalDOF(peer.node_of[left], peer.node_of[right], 1, 2)
    return peer


def _row(matrix: sparse.csr_array, beam: int) -> dict[int, float]:
    row = matrix[[beam]]
    return dict(zip(row.indices.tolist(), row.data.round(6).tolist(), strict=True))


def _stations(rest: AtRest, response: Response) -> dict[str, Any]:
    """Give the script's STATIONS, which the template explains."""
    frame = rest.mesh.frame
    read = Reading.of(frame, rest.beams)
    return {
        name: {
            "beam": beam,
            "offset": round(float(frame.sections()[0][beam]), 6),
            "weights": _row(read.to_faces, beam),
            "couple from moments": _row(read.couple_from_moments, beam),
            "couple from shears": _row(read.couple_from_shears, beam),
            "cutcover": [round(float(response.data[f"peak_{force}"][beam]), 1) for force in _FORCES],
        }
        for name, beam in frame.stations().items()
    }


def _builder(name: str, peer: OpenSeesModel) -> str:
    """Write the recorded calls as a function that gives the tags of the frame's beams."""
    return "\n".join([f"def {name}():", *peer.ops.lines, f"    return {peer.beams}"])


def write_script(case: Case, method: str, motion: Motion, vertical: Motion | None, path: str | Path) -> list[str]:
    """Write the script, with cutcover's results for the same model in it, and say what it could not express."""
    case, method, notes = linear_twin(case, method)
    if vertical and method != "dynamic":
        vertical = None
        notes.append("The vertical motion is left out.")
    accelerations = {}
    with ignoring_warnings():  # they would be about a case that the user did not write
        response = analyze(case, method, motion, vertical)
        dt = float(response.data.get("time_step_s", 0.0))
        rest = shared_gravity(case)
        gravity = _recorded(*gravity_model(rest.mesh)[:2])
        if method == "dynamic":
            earthquake = _shaken(case, motion.as_outcrop())
            for direction, component in (1, motion), (2, vertical):
                if component:
                    accelerations[direction] = resample(component.as_outcrop(), dt).acceleration.round(7).tolist()
        else:
            pushover = Pushover.prepare(case, motion)
            load = pushover.model.inertia_load(X, pushover.snapshot.acceleration(pushover.depths))
            earthquake = _recorded(pushover.model, load)
    constants = {
        "ABOUT": {
            "written by": f"cutcover {__version__}",
            "case": case.name,
            "method": method,
            "motion": motion.name,
            "source of the motion": response.data.attrs["source"],
        },
        "CANNOT_EXPRESS": notes,
        "STATIONS": _stations(rest, response),
        "TIME_STEP": dt,
    }
    lines = [f"{name} = {pformat(value, width=116, sort_dicts=False)}" for name, value in constants.items()]
    lines.append(textwrap.fill(f"ACCELERATIONS = {accelerations}", 120, break_on_hyphens=False))
    models = _builder("build_gravity", gravity) + "\n\n\n" + _builder("build_earthquake", earthquake)
    text = _TEMPLATE.read_text(encoding="utf-8").format(constants="\n".join(lines), models=models)
    with atomic_write(path) as partial:
        partial.write_text(text, encoding="utf-8")
    return notes
