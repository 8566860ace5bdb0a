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
_VERDICTS = {"peak_mu_q": [1], "peak_mu_m": [1, 2, 3]}  # the values of each index at which its verdict changes


@dataclass(frozen=True)
class ConvergenceCheck:
    """An analysis beside its refined reruns, as `check_convergence` gives them.

    Attributes
    ----------
    response : Response
        The analysis of the case as it was given.
    values : DataFrame
        A row for each quantity and place, in the unit that its name carries. The first column is the analysis, and each
        other one a rerun.
    skipped : dict of str to str
        Why a rerun has no column, by its name.
    """

    response: Response
    values: pd.DataFrame
    skipped: dict[str, str]

    def changes_percent(self) -> pd.DataFrame:
        """Give how far each quantity moved in each rerun.

        Returns
        -------
        DataFrame
            Each rerun less the analysis, in percent of the analysis; or of the rerun, if the analysis gave zero.
        """
        first = self.values.iloc[:, :1].to_numpy()
        reruns = self.values.iloc[:, 1:]
        size = np.abs(np.where(first, first, reruns))
        return 100 * (reruns - first) / np.maximum(size, 1e-12)

    def conclusions(self) -> list[str]:
        """Say what each rerun showed.

        Returns
        -------
        list of str
            For each rerun, how much moved and whether a verdict changed, or why it was not run.
        """
        sentences = []
        for rerun, changes in self.changes_percent().abs().items():
            count = (changes > LIMIT_PERCENT).sum()
            worst = " at ".join(filter(None, changes.idxmax()))  # the quantity, and its place if it has one
            pairs = self.values[[self.values.columns[0], rerun]]
            flipped = [
                f"{index} at {member}"
                for index, limits in _VERDICTS.items()
                for member, pair in pairs.loc[index].iterrows()
                if np.ptp(np.digitize(pair, limits))  # the two lie on different sides of a limit
            ]
            verdicts = f"A verdict changes: {', '.join(flipped)}." if flipped else "No verdict changes."
            sentences.append(
                f"{rerun}: {count} of {len(changes)} quantities move more than {LIMIT_PERCENT:g} %. "
                f"The most is {changes.max():.1f} %, in {worst}. {verdicts}"
            )
        return sentences + [f"{rerun}: not run. {reason}" for rerun, reason in self.skipped.items()]


def reported(response: Response) -> pd.Series:
    """Gather every number that a user reads, by quantity and place."""
    found = {(name, ""): value for name, value in response.summary().items() if name not in _ABOUT_THE_SOLVER}
    for name in _BY_PLACE:
        if name in response.data:
            series = response.data[name].to_series()
            found |= {(name, f"{series.index.name} {place}"): value for place, value in series.items()}
    for name in _BY_MEMBER:
        found |= {(name, member): value for member, value in response.by_member(name).items()}
    return pd.Series(found).rename_axis(["quantity", "place"])


def refinements(response: Response) -> dict[str, dict[str, float]]:
    """List the changes to the response's case for each rerun. Thinner sublayers are tried where there are any."""
    settings = response.case.analysis
    dynamic = "time_step_s" in response.data
    finer = response.case.refined(2).analysis
    changes = {
        "finer mesh": {
            "analysis.member_element_m": finer.member_element_m,
            "analysis.max_frequency_hz": finer.max_frequency_hz,
        },
        "shorter step": {"analysis.dt_s": float(response.data["time_step_s"]) / 2} if dynamic else {},
        "wider model": {"analysis.side_width_m": 2 * settings.side_width_m},
    }
    if not dynamic or settings.soil == "equivalent_linear":
        changes["thinner sublayers"] = {"analysis.sublayer_m": settings.sublayer_m / 2}
    return changes


def check_convergence(case: Case, method: str, motion: Motion, vertical: Motion | None = None) -> ConvergenceCheck:
    """Analyse a case, and then rerun it with one refinement at a time.

    The reruns have elements of half the size, half the time step, twice the width, and sublayers half as thick, where
    each applies. A rerun that fails is listed as skipped.

    Parameters
    ----------
    case, method, motion, vertical
        These are as for `analyze`, whose errors the first run may raise.

    Returns
    -------
    ConvergenceCheck
        The first response, and every reported quantity in each run.

    Examples
    --------
    >>> check = cc.check_convergence(cc.load_case("duct"), "springs", cc.named_motion("ec8:ground=A,ag=0.1"))
    >>> list(check.changes_percent().columns)
    ['finer mesh', 'wider model', 'thinner sublayers']
    """
    response = analyze(case, method, motion, vertical)
    columns = {"as analysed": reported(response)}
    skipped = {}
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
