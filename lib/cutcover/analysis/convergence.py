"""How far a result moves when the model is refined: the check behind `cutcover analyze --check`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cutcover.analysis.registry import analyze
from cutcover.cases import Case
from cutcover.errors import CutcoverError, ignoring_warnings
from cutcover.motions import Motion
from cutcover.results.response import Response

LIMIT_PERCENT = 5.0
_BY_MEMBER = "peak_axial_kn", "peak_shear_kn", "peak_moment_knm", "peak_mu_q", "peak_mu_m"
_BY_PLACE = "storey_drift_m", "upright_shear_kn", "surface_pga_gal", "surface_velocity_m_s", "surface_displacement_m"
_ABOUT_THE_SOLVER = "energy_error", "time_step_s", "iterated", "racking_sign"
_VERDICTS = {"peak_mu_q": [1], "peak_mu_m": [1, 2, 3]}


@dataclass(frozen=True)
class ConvergenceCheck:
    """`values` has a row for each quantity and place, and a column for the analysis and then for each rerun.
    `skipped` says why a rerun has no column."""

    response: Response
    values: pd.DataFrame
    skipped: dict[str, str]

    def changes_percent(self) -> pd.DataFrame:
        """Each rerun less the analysis, over the analysis; or over the rerun, if the analysis gave zero."""
        first, reruns = self.values.iloc[:, :1].to_numpy(), self.values.iloc[:, 1:]
        return 100 * (reruns - first) / np.maximum(np.abs(np.where(first, first, reruns)), 1e-12)

    def conclusions(self) -> list[str]:
        """A sentence for each rerun."""
        sentences = []
        for rerun, changes in self.changes_percent().abs().items():
            moved = f"{(changes > LIMIT_PERCENT).sum()} of {len(changes)} quantities move more than {LIMIT_PERCENT:g} %"
            worst = " at ".join(filter(None, changes.idxmax()))
            flipped = [
                f"{index} at {member}"
                for index, limits in _VERDICTS.items()
                for member, pair in self.values.loc[index, [self.values.columns[0], rerun]].iterrows()
                if np.ptp(np.digitize(pair, limits))
            ]
            verdicts = f"A verdict changes: {', '.join(flipped)}." if flipped else "No verdict changes."
            sentences.append(f"{rerun}: {moved}. The most is {changes.max():.1f} %, in {worst}. {verdicts}")
        return sentences + [f"{rerun}: not run. {reason}" for rerun, reason in self.skipped.items()]


def reported(response: Response) -> pd.Series:
    """Every number that a user reads, by quantity and place."""
    found = {(name, ""): value for name, value in response.summary().items() if name not in _ABOUT_THE_SOLVER}
    for name in filter(response.data.__contains__, _BY_PLACE):
        series = response.data[name].to_series()
        found |= {(name, f"{series.index.name} {place}"): value for place, value in series.items()}
    for name in _BY_MEMBER:
        found |= {(name, member): value for member, value in response.by_member(name).items()}
    return pd.Series(found).rename_axis(["quantity", "place"])


def refinements(response: Response) -> dict[str, dict[str, float]]:
    """The changes to the response's case for each rerun. Thinner sublayers are tried where there are any."""
    settings, dynamic = response.case.analysis, "time_step_s" in response.data
    finer = response.case.refined(2).analysis
    changes = {
        "finer mesh": {f"analysis.{name}": getattr(finer, name) for name in ("member_element_m", "max_frequency_hz")},
        "shorter step": {"analysis.dt_s": float(response.data["time_step_s"]) / 2} if dynamic else {},
        "wider model": {"analysis.side_width_m": 2 * settings.side_width_m},
    }
    if not dynamic or settings.soil == "equivalent_linear":
        changes["thinner sublayers"] = {"analysis.sublayer_m": settings.sublayer_m / 2}
    return changes


def check_convergence(case: Case, method: str, motion: Motion, vertical: Motion | None = None) -> ConvergenceCheck:
    """`analyze`, and again with elements of half the size, with half the time step, and with twice the width.

    >>> check = cc.check_convergence(cc.load_case("duct"), "springs", cc.named_motion("ec8:ground=A,ag=0.1"))
    >>> list(check.changes_percent().columns)
    ['finer mesh', 'wider model', 'thinner sublayers']
    """
    response = analyze(case, method, motion, vertical)
    columns, skipped = {"as analysed": reported(response)}, {}
    for rerun, changes in refinements(response).items():
        if not changes:
            skipped[rerun] = "A static method has no time step."
            continue
        try:
            with ignoring_warnings():  # the first run gave them
                refined = case.replace(changes)
                if refined.analysis == case.analysis:
                    skipped[rerun] = "The case is at the finest settings already."
                else:
                    columns[rerun] = reported(analyze(refined, method, motion, vertical))
        except CutcoverError as error:
            skipped[rerun] = str(error)
    # The rotation may be near zero, where a change in percent means nothing. The distortion shows what it does.
    values = pd.DataFrame(columns).drop("rigid_rotation_rad", level="quantity")
    return ConvergenceCheck(response, values, skipped)
