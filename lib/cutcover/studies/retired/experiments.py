"""One change at a time to the recovered models, to find why each miss is there. None of them is adopted."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cutcover.cases import Case
from cutcover.motions import Motion, high_pass
from cutcover.runs import Analysis, run_analyses
from cutcover.studies.back_analysis import station_fit
from cutcover.studies.back_analysis.recovery import Recovery
from cutcover.studies.sakai import daikai, daikai_collapse, vertical_motion
from cutcover.studies.scoring.published import paper_value, published_values
from cutcover.studies.tateishi import duct_free_field, static_vs_dynamic
from cutcover.studies.tateishi.reading import Duct

# Each of Daikai's doubtful claims, and the ends of the intervals that should favour it.
_FAVOURING = {
    "column_first": {"original column's capacity (kN)": "from"},
    "wall_top_worse": {"wall's foot (m)": "to"},
    "restored_safe": {
        f"{member} cracking moment ({unit})": "to"
        for member, unit in (("wall's", "kN m/m"), ("slabs'", "kN m/m"), ("restored column's", "kN m"))
    },
}


def _gain_row(runs: daikai.Runs, name: str) -> dict[str, float]:
    gains, alone, both = vertical_motion.gains(runs)[name], runs[name, "h"].data, runs[name, "hv"].data
    return {
        "surface, H (cm)": 100 * float(alone["surface_displacement_m"][0]),
        "racking added by V (%)": 100 * (float(both["racking_m"] / alone["racking_m"]) - 1),
        "mean gain (%)": gains.mean(),
        "correlation of the gains": gains.corr(vertical_motion.printed_gains(name)),
    }


def ground_and_timing(restored: Case, motions: daikai.MotionPairs) -> pd.DataFrame:
    """The surface's displacement and the fifteen gains in shear, under each strong vertical motion."""
    (jma, up), (takatori, takatori_up) = motions["jma"], motions["fit_tkt"]
    strength, delay = restored.ground.layers[3].cohesion_kpa or 0, round(0.1 / up.dt)
    late = replace(up, acceleration=np.pad(up.acceleration, (delay, 0))[:-delay])
    trials: dict[tuple[str, str], tuple[dict, Motion, Motion]] = {
        ("jma", "as recovered"): ({}, jma, up),
        ("jma", "relative to the model's base"): ({"analysis.surface_relative_to": "base"}, jma, up),
        ("jma", "periods over 2.5 s filtered out"): ({}, high_pass(jma, 0.4), up),
        ("jma", "vertical motion upside down"): ({}, jma, up.scaled(-1)),
        ("jma", "vertical motion 0.1 s late"): ({}, jma, late),
        ("jma", "clay twice as strong"): ({"ground.layers.3.cohesion_kpa": 2 * strength}, jma, up),
        ("jma", "soil that cannot yield"): ({"analysis.soil": "elastic", "acknowledged": ["ground.*"]}, jma, up),
        ("fit_tkt", "as recovered"): ({}, takatori, takatori_up),
        ("fit_tkt", "vertical motion upside down"): ({}, takatori, takatori_up.scaled(-1)),
    }
    analyses = {
        (trial, key): analysis
        for trial, (changes, *pair) in trials.items()
        for key, analysis in daikai.pair_analyses(restored.replace(changes), {trial[0]: (pair[0], pair[1])}).items()
    }
    runs, rows = run_analyses(analyses), {}
    for name in vertical_motion.STRONG_VERTICAL:
        surface = paper_value(f"sakai.table4.{name}.h.displacement_horizontal")
        rows[name, "the paper"] = {
            "surface, H (cm)": surface,
            "mean gain (%)": vertical_motion.printed_gains(name).mean(),
        }
        for trial in (trial for trial in trials if trial[0] == name):
            rows[trial] = _gain_row({key: run for (own, key), run in runs.items() if own == trial}, name)
    return pd.DataFrame.from_dict(rows, orient="index").rename({"jma": "JMA", "fit_tkt": "FIT-TKT"}, level=0)


def station_claims(recovery: Recovery, settings: Mapping[str, float], motions: daikai.MotionPairs) -> pd.DataFrame:
    """Each doubtful claim again, within what the fit allows. `settings` are the run's own, such as its time step."""
    table, rows = recovery.fit.table(), {}
    trials = {
        claim: (recovery.fit.values | {name: table.loc[name, end] for name, end in ends.items()}, recovery.variant)
        for claim, ends in _FAVOURING.items()
    }
    trials["shear_before_cracking"] = trials["column_first"][0], "loaded_column"
    for claim, (values, variant) in trials.items():
        section = "restored" if claim == "restored_safe" else "original"
        case = station_fit.section_case(section, values, variant).replace(settings)
        if section == "restored":
            found = vertical_motion.claim_findings(daikai.run_pairs(case, motions))
        else:
            found = daikai_collapse.claim_findings(daikai.run_pairs(case, {n: motions[n] for n in ("jma", "idt_pi")}))
        findings = {finding.id.rpartition(".")[2]: finding for finding in found}
        change = "; ".join(f"{name} = {values[name]:.3g}" for name in _FAVOURING.get(claim, ()))
        note = findings[claim].note
        if claim == "shear_before_cracking":
            change = "the column has that least capacity, and its backbone counts its axial force"
            note = f"{note}; {findings['column_unyielded'].note}"
        rows[claim] = {"change": change, "holds then": bool(findings[claim].value), "found": note}
    return pd.DataFrame.from_dict(rows, orient="index")


def separation(duct: Duct) -> pd.DataFrame:
    """The share of the walls that opens in case 3, in percent, by the coefficient of earth pressure at rest."""
    case = static_vs_dynamic.paper_case(duct.case, 3)
    analyses = {
        (k0, method): Analysis(case.replace({"ground.earth_pressure_coefficient": k0}), method, duct.motion)
        for k0 in (0.5, 0.7, 1.0)
        for method in static_vs_dynamic.STATIC
    }
    shares = {key: static_vs_dynamic.contact_shares(run)["separated"] for key, run in run_analyses(analyses).items()}
    return 100 * pd.DataFrame(shares).filter(like="wall", axis=0).mean().unstack().rename_axis("K0")


def roof_loads(duct: Duct) -> pd.DataFrame:
    """Table 7's two misses under other definitions, in its own unit."""
    printed = published_values().filter(like=".table7.", axis=0).rename(lambda name: name.partition("table7.")[2])
    ours = pd.Series({f.id.partition("table7.")[2]: f.value for f in duct.findings if ".table7." in f.id})
    width, poisson = duct.case.box.width, duct.case.ground.layers[1].poisson
    assert poisson is not None
    spring = 1.7 * 2 * (1 + poisson) * paper_value("tateishi.free_field.shear_modulus") * width**-0.75 / 3
    table = printed[["paper_value", "tolerance"]].assign(value=ours).T
    roof, wall = table["fem_springs.roof_displacement_load"], table["fem_springs.wall_displacement_load"]
    on_springs = table["springs.roof_displacement_load"]
    one_modulus = on_springs.copy()
    one_modulus["value"] = spring * width * paper_value("tateishi.free_field.racking") / 100 / 100
    rows = {
        "springs, on the roof": on_springs,
        "the same, from the paper's one modulus Gg": one_modulus,
        "finite element ground, on the roof": roof,
        "the same, on the roof and both walls together": roof + 2 * wall,
    }
    found = pd.DataFrame(rows).T.rename(columns={"paper_value": "paper", "value": "here"})
    return found.assign(agrees=(found["here"] - found["paper"]).abs() <= found["tolerance"])


def linear_duct(duct: Duct, other_wave: Motion) -> pd.DataFrame:
    """Case 1 by dynamic analysis, with what the fit could not vary."""
    case, motion = duct.case, duct.motion
    other = other_wave.scaled(duct_free_field.calibrated_scale(case, other_wave))
    analyses = {
        "as recovered": Analysis(static_vs_dynamic.paper_case(case, 1), "dynamic", motion),
        "another earthquake, at the same free-field racking": Analysis(case, "dynamic", other),
        "twice the stiffness damping": Analysis(case.replace({"analysis.stiffness_damping": 2}), "dynamic", motion),
        "elements twice as large": Analysis(case.refined(0.5), "dynamic", motion),
    }
    names = {"racking (cm)": "table4.case1.dynamic.racking", "roof shear (kN/m)": "table5.case1.dynamic.roof_shear"}
    rows = {"the paper": [paper_value(f"tateishi.{name}") for name in names.values()]}
    for name, run in run_analyses(analyses).items():
        rows[name] = [100 * float(run.data["racking_m"]), float(run.data["roof_shear_kn"])]
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(names))
