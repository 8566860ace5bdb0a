"""How far the Daikai results depend on the mesh, the time step and the model's boundaries."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.fem import TimeStepper
from cutcover.ground import Profile, nonlinear_column
from cutcover.motions import Motion
from cutcover.results import Response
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
_PEAKS = {  # each variable's label and unit, and the factor to that unit
    "surface_pga_gal": ("acceleration", "gal", 1),
    "surface_velocity_m_s": ("velocity", "cm/s", 100),
    "surface_displacement_m": ("displacement", "cm", 100),
}


def _variants(case: Case) -> dict[str, Case]:
    dt = case.analysis.dt_s
    width = case.analysis.side_width_m
    return {
        "as analysed": case,
        "half the time step": case.replace({"analysis.dt_s": dt / 2}),
        _FINEST: case.refined(2).replace({"analysis.dt_s": dt / 2}),
        "twice the width": case.replace({"analysis.side_width_m": 2 * width}),
        "four times the width": case.replace({"analysis.side_width_m": 4 * width}),
        "coarser: twice the element size and time step": case.refined(0.5).replace({"analysis.dt_s": 2 * dt}),
    }


def _run(cases: dict[str, Case], motion: Motion, vertical: Motion) -> dict[str, Response]:
    return run_analyses({name: Analysis(case, "dynamic", motion, vertical) for name, case in cases.items()})


def member_changes(case: Case, motion: Motion, vertical: Motion) -> pd.DataFrame:
    """Find how far the worst member of a dynamic analysis is from that of a more accurate run.

    Parameters
    ----------
    case : Case
        The case as it is usually analysed.
    motion, vertical : Motion
        The horizontal and the vertical motion.

    Returns
    -------
    pandas.DataFrame
        For each pair of runs (rows), the size of the largest difference in any member's peak shear, moment, shear
        index and bending index, in percent.
    """
    cases = _variants(case) | {"read at midpoints": case.replace({"analysis.read_members_at": "midpoints"})}
    peaks = {
        name: pd.DataFrame({label: run.by_member(variable) for variable, label in _OF_MEMBERS.items()})
        for name, run in _run(cases, motion, vertical).items()
    }
    usual = peaks["as analysed"]
    finest = peaks[_FINEST]
    ratios = {
        "as analysed, against half the time step": usual / peaks["half the time step"],
        "as analysed, against the finer mesh": usual / finest,
        "as analysed, against four times the width": usual / peaks["four times the width"],
        "coarser, against the finer mesh": peaks["coarser: twice the element size and time step"] / finest,
        "read at midpoints, against the finer mesh": peaks["read at midpoints"] / finest,
    }
    return pd.DataFrame({label: 100 * (ratio - 1).abs().max() for label, ratio in ratios.items()}).T


def refinement(case: Case, motion: Motion, vertical: Motion) -> pd.DataFrame:
    """Run the dynamic analysis as it is, and with other time steps, elements and widths.

    Parameters
    ----------
    case : Case
        The case as it is usually analysed.
    motion, vertical : Motion
        The horizontal and the vertical motion.

    Returns
    -------
    pandas.DataFrame
        A row for each run, starting with the case itself. It has the racking, and the surface's peak acceleration,
        velocity and displacement in each direction. The columns' names give the units.
    """
    rows = {}
    for name, run in _run(_variants(case), motion, vertical).items():
        rows[name] = {"racking (cm)": 100 * float(run.data["racking_m"])}
        for variable, (label, unit, factor) in _PEAKS.items():
            for axis, peak in run.data[variable].to_series().items():
                rows[name][f"{axis} {label} ({unit})"] = factor * peak
    return pd.DataFrame(rows).T


def changes_percent(table: pd.DataFrame) -> pd.DataFrame:
    """Find how far a table's first row is from each of the others.

    Parameters
    ----------
    table : pandas.DataFrame
        The result of `refinement`.

    Returns
    -------
    pandas.DataFrame
        The differences, in percent of each other row. The columns' names lose their units.
    """
    changes = 100 * (table.iloc[0] / table.iloc[1:] - 1)
    return changes.rename(columns=lambda name: name.partition(" (")[0])


def _pulse_responses(case: Case) -> list[Floats]:
    """Give the roof's velocity under a horizontal pulse of force on it, and under a vertical one, in still ground."""
    pulse = ricker(peak=1.0, hertz=5.0, seconds=1.2, dt=case.analysis.dt_s)
    shaking = Shaking(case, pulse)
    loads = np.outer(pulse.acceleration, [0, 0, 1])  # the first two columns would shake the ground
    velocities = []
    for direction in 0, 1:
        roof = np.array([shaking.rest.mesh.racking_dofs[0] + direction])
        stepper = TimeStepper(shaking.stepper.model, pulse.dt, watched=roof, loaded=roof)
        velocities.append(stepper.advance(loads).motion[:, 1, 0])
    return velocities


def reflections(case: Case) -> pd.Series:
    """Measure the echoes from the model's boundaries, in elastic ground under a 5 Hz pulse.

    At the sides, the waves that the box sends out are compared with those in a model four times as wide.
    At the base, a wave goes down through ground that is the same as the half-space.

    Parameters
    ----------
    case : Case
        Any case. Its soil and its members are made elastic.

    Returns
    -------
    pandas.Series
        The echoes from the sides and from the base in each direction, in percent of the direct wave's peak.
    """
    elastic = case.replace({"analysis.soil": "elastic", "box.bending": "elastic", "box.shear": "elastic"})
    wide = elastic.replace({"analysis.side_width_m": 4 * case.analysis.side_width_m})
    echoes = {}
    blows = zip(("horizontal", "vertical"), _pulse_responses(elastic), _pulse_responses(wide), strict=True)
    for name, found, free in blows:
        echoes[f"sides, {name} blow on the roof"] = np.abs(found - free).max() / np.abs(free).max()
    rock = replace(case.ground.profile().half_space, thickness=400.0, damping=0.0)
    pulse = ricker(peak=1.0, hertz=5.0, seconds=3 * rock.thickness / rock.vs + 1)
    column = nonlinear_column(Profile([rock], rock).subdivided(1.0), pulse, pulse)
    for name, surface, speed in ("S", column.surface, rock.vs), ("P", column.surface_vertical, rock.vp):
        late = surface.time > rock.thickness / speed + 0.6  # the direct wave has passed
        echoes[f"base, {name} wave"] = np.abs(surface.acceleration[late]).max() / surface.pga
    return 100 * pd.Series(echoes, name="echo (%)")
