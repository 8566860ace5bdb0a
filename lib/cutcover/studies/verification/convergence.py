"""How far the Daikai results depend on the mesh, the time step and the model's boundaries."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.fem import TimeStepper
from cutcover.ground import Profile, nonlinear_column
from cutcover.motions import Motion
from cutcover.runs import Analysis, run_analyses
from cutcover.stages.shaking import Shaking
from cutcover.studies.verification.closed_forms import ricker
from cutcover.units import Floats

_FINEST = "half the element size and time step"
_OF_MEMBERS = {
    "peak_shear_kn": "shear (%)",
    "peak_moment_knm": "moment (%)",
    "peak_mu_q": "mu_Q (%)",
    "peak_mu_m": "mu_M (%)",
}
_PEAKS = {
    "surface_pga_gal": ("acceleration", "gal", 1),
    "surface_velocity_m_s": ("velocity", "cm/s", 100),
    "surface_displacement_m": ("displacement", "cm", 100),
}


def _variants(case: Case) -> dict[str, Case]:
    dt, width = case.analysis.dt_s, case.analysis.side_width_m
    return {
        "as analysed": case,
        "half the time step": case.replace({"analysis.dt_s": dt / 2}),
        _FINEST: case.refined(2).replace({"analysis.dt_s": dt / 2}),
        "twice the width": case.replace({"analysis.side_width_m": 2 * width}),
        "four times the width": case.replace({"analysis.side_width_m": 4 * width}),
        "coarser: twice the element size and time step": case.refined(0.5).replace({"analysis.dt_s": 2 * dt}),
    }


def member_changes(case: Case, motion: Motion, vertical: Motion) -> pd.DataFrame:
    """How far the worst member is, in percent, from that of a more accurate run."""
    cases = _variants(case) | {"read at midpoints": case.replace({"analysis.read_members_at": "midpoints"})}
    runs = run_analyses({name: Analysis(one, "dynamic", motion, vertical) for name, one in cases.items()})
    pairs = {
        "as analysed, against half the time step": ("as analysed", "half the time step"),
        "as analysed, against the finer mesh": ("as analysed", _FINEST),
        "as analysed, against four times the width": ("as analysed", "four times the width"),
        "coarser, against the finer mesh": ("coarser: twice the element size and time step", _FINEST),
        "read at midpoints, against the finer mesh": ("read at midpoints", _FINEST),
    }
    rows = {
        label: {
            name: 100 * (runs[found].by_member(variable) / runs[reference].by_member(variable) - 1).abs().max()
            for variable, name in _OF_MEMBERS.items()
        }
        for label, (found, reference) in pairs.items()
    }
    return pd.DataFrame(rows).T


def refinement(case: Case, motion: Motion, vertical: Motion) -> pd.DataFrame:
    """Racking and the surface peaks, for the case as it is and with one setting changed at a time."""
    cases = _variants(case)
    runs, rows = run_analyses({name: Analysis(c, "dynamic", motion, vertical) for name, c in cases.items()}), {}
    for name, run in runs.items():
        rows[name] = {"racking (cm)": 100 * float(run.data["racking_m"])}
        for variable, (label, unit, factor) in _PEAKS.items():
            rows[name] |= {f"{axis} {label} ({unit})": factor * v for axis, v in run.data[variable].to_series().items()}
    return pd.DataFrame(rows).T


def changes_percent(table: pd.DataFrame) -> pd.DataFrame:
    """How far the first row is from each of the others."""
    return (100 * (table.iloc[0] / table.iloc[1:] - 1)).rename(columns=lambda name: name.partition(" (")[0])


def _pulse_response(case: Case, direction: int) -> Floats:
    """The roof's velocity under a pulse of force on it, in still ground."""
    pulse = ricker(1.0, 5.0, 1.2, case.analysis.dt_s)
    shaking = Shaking(case, pulse)
    roof = np.array([shaking.rest.mesh.racking_dofs[0] + direction])
    stepper = TimeStepper(shaking.stepper.model, pulse.dt, watched=roof, loaded=roof)
    return stepper.advance(np.outer(pulse.acceleration, [0, 0, 1])).motion[:, 1, 0]


def reflections(case: Case) -> pd.Series:
    """Echoes in percent of the direct wave's peak, in elastic ground under a 5 Hz pulse.

    At the sides, the waves that the box sends out are compared with those in a model four times as wide.
    At the base, a wave goes down through ground that is the same as the half-space.
    """
    elastic = case.replace({"analysis.soil": "elastic", "box.bending": "elastic", "box.shear": "elastic"})
    wide, rows = elastic.replace({"analysis.side_width_m": 4 * case.analysis.side_width_m}), {}
    for direction, name in enumerate(("horizontal", "vertical")):
        found, free = _pulse_response(elastic, direction), _pulse_response(wide, direction)
        rows[f"sides, {name} blow on the roof"] = np.abs(found - free).max() / np.abs(free).max()
    rock = replace(case.ground.profile().half_space, thickness=400.0, damping=0.0)
    pulse = ricker(1.0, 5.0, 3 * rock.thickness / rock.vs + 1)
    column = nonlinear_column(Profile([rock], rock).subdivided(1.0), pulse, pulse)
    for name, surface, speed in ("S", column.surface, rock.vs), ("P", column.surface_vertical, rock.vp):
        late = surface.time > rock.thickness / speed + 0.6
        rows[f"base, {name} wave"] = np.abs(surface.acceleration[late]).max() / surface.pga
    return 100 * pd.Series(rows, name="echo (%)")
