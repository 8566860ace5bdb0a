"""Tateishi and Oka's ground without the duct, and the amplitude of its motion."""

from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from cutcover.cases import Case
from cutcover.errors import AnalysisError, ignoring_warnings
from cutcover.ground import FreeFieldSnapshot
from cutcover.motions import Motion
from cutcover.stages.free_field import free_field, ground_modulus
from cutcover.studies.scoring.findings import Finding
from cutcover.studies.scoring.published import paper_value


def quiet_free_field(case: Case, motion: Motion) -> FreeFieldSnapshot:
    """Compute the free field without issuing its warnings, which stay in `site.warnings`."""
    with ignoring_warnings():
        return free_field(case, motion)


def calibrated_scale(case: Case, motion: Motion) -> float:
    """Find the smallest factor on a motion at which the free field racks as much as the paper's.

    Parameters
    ----------
    case : Case
        The duct, which gives the ground and the two depths of the racking.
    motion : Motion
        A wave of any amplitude.

    Returns
    -------
    float
        The factor, to four decimals.

    Raises
    ------
    AnalysisError
        If a factor of 2 is not enough.
    """

    @cache
    def excess(scale: float) -> float:
        racking = quiet_free_field(case, motion.scaled(scale)).racking
        return 100 * abs(racking) - paper_value("tateishi.free_field.racking")

    # The bracket is sought from below, so as to find the smallest such factor.
    for upper in np.arange(1, 11) * 0.2:
        if excess(upper) > 0:
            return round(brentq(excess, upper - 0.2, upper, xtol=2e-4), 4)
    raise AnalysisError("Twice the motion still does not rack the ground as much as in the paper.")


def findings(case: Case, snapshot: FreeFieldSnapshot) -> list[Finding]:
    """List the three values that the paper prints for the free field.

    Parameters
    ----------
    case : Case
        The duct.
    snapshot : FreeFieldSnapshot
        Its free field, under the motion that is scaled to the paper's racking.

    Returns
    -------
    list of Finding
        The racking in cm, which is calibrated; the largest strain in percent; and the ground's modulus Gg in kPa.
    """
    site = snapshot.site
    source = site.motion.source
    warned = " ".join(site.warnings)
    racking_cm = 100 * abs(snapshot.racking)
    return [
        Finding("tateishi.free_field.racking", racking_cm, source, "the motion is scaled to give this", "calibrated"),
        Finding("tateishi.free_field.max_strain", 100 * site.max_strain.max(), source, warned),
        Finding("tateishi.free_field.shear_modulus", ground_modulus(case, snapshot), source, warned),
    ]


def layering_study(
    case: Case,
    motion: Motion,
    sublayers: Sequence[float] = (1.0, 2.0, 3.0, 6.0),
    strain_ratios: Sequence[float] = (0.5, 0.65),
) -> pd.DataFrame:
    """Compute the free field under the same motion, with other sublayers and strain ratios.

    Parameters
    ----------
    case : Case
        The duct.
    motion : Motion
        It is not scaled again.
    sublayers : sequence of float
        The thickest sublayer of each trial, in m.
    strain_ratios : sequence of float
        The effective strain over the peak strain.

    Returns
    -------
    DataFrame
        Each combination's racking (cm), peak strain (%) and Gg (kPa), and whether its iteration converged.
    """
    rows = {}
    for sublayer, ratio in product(sublayers, strain_ratios):
        trial = case.replace({"analysis.sublayer_m": sublayer, "analysis.strain_ratio": ratio})
        snapshot = quiet_free_field(trial, motion)
        rows[sublayer, ratio] = {
            "racking (cm)": 100 * abs(snapshot.racking),
            "peak strain (%)": 100 * snapshot.site.max_strain.max(),
            "Gg (kPa)": ground_modulus(case, snapshot),
            "converged": snapshot.site.converged,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["sublayer (m)", "strain ratio"])
