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
    """Its warnings stay in `site.warnings`."""
    with ignoring_warnings():
        return free_field(case, motion)


def calibrated_scale(case: Case, motion: Motion) -> float:
    """The smallest factor on the motion at which the free field racks as much as the paper's."""

    @cache
    def excess(scale: float) -> float:
        racking = quiet_free_field(case, motion.scaled(scale)).racking
        return 100 * abs(racking) - paper_value("tateishi.free_field.racking")

    for upper in np.arange(1, 11) * 0.2:
        if excess(upper) > 0:
            return round(brentq(excess, upper - 0.2, upper, xtol=2e-4), 4)
    raise AnalysisError("Twice the motion still does not rack the ground as much as in the paper.")


def findings(case: Case, snapshot: FreeFieldSnapshot) -> list[Finding]:
    site, prefix = snapshot.site, "tateishi.free_field"
    source, note = site.motion.source, " ".join(site.warnings)
    return [
        Finding(
            f"{prefix}.racking",
            100 * abs(snapshot.racking),
            source,
            "the motion is scaled to give this",
            "calibrated",
        ),
        Finding(f"{prefix}.max_strain", 100 * site.max_strain.max(), source, note),
        Finding(f"{prefix}.shear_modulus", ground_modulus(case, snapshot), source, note),
    ]


def layering_study(
    case: Case,
    motion: Motion,
    sublayers: Sequence[float] = (1.0, 2.0, 3.0, 6.0),
    strain_ratios: Sequence[float] = (0.5, 0.65),
) -> pd.DataFrame:
    """The same motion, with other sublayers and strain ratios."""
    rows = []
    for sublayer, ratio in product(sublayers, strain_ratios):
        snapshot = quiet_free_field(
            case.replace({"analysis.sublayer_m": sublayer, "analysis.strain_ratio": ratio}), motion
        )
        site = snapshot.site
        rows.append(
            (
                sublayer,
                ratio,
                100 * abs(snapshot.racking),
                100 * site.max_strain.max(),
                ground_modulus(case, snapshot),
                site.converged,
            )
        )
    columns = ["sublayer (m)", "strain ratio", "racking (cm)", "peak strain (%)", "Gg (kPa)", "converged"]
    return pd.DataFrame(rows, columns=columns).set_index(columns[:2])
