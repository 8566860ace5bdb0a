"""One change at a time to the recovered models, to find why each miss is there. None of them is adopted."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from cutcover.cases import Case
from cutcover.motions import Motion, high_pass
from cutcover.runs import Analysis, run_analyses
from cutcover.studies.back_analysis import station_fit
from cutcover.studies.back_analysis.recovery import Recovery
from cutcover.studies.sakai import daikai_collapse, vertical_motion
from cutcover.studies.sakai.daikai import MotionPairs, run_pairs, surface_displacement_cm
from cutcover.studies.sakai.jma_misses import GAIN, SURFACE, delayed
from cutcover.studies.sakai.kobe_motions import LABELS
from cutcover.studies.sakai.vertical_motion import gains, printed_gains, racking_gain
from cutcover.studies.scoring.published import paper_value, published_values
from cutcover.studies.tateishi.duct_free_field import calibrated_scale
from cutcover.studies.tateishi.reading import Duct
from cutcover.studies.tateishi.static_vs_dynamic import STATIC, contact_shares, paper_case

# Each of Daikai's doubtful claims has the ends of the intervals that should favour it.
_FAVOURING = {
    "column_first": {"original column's capacity (kN)": "from"},
    "wall_top_worse": {"wall's foot (m)": "to"},
    "restored_safe": {
        "wall's cracking moment (kN m/m)": "to",
        "slabs' cracking moment (kN m/m)": "to",
        "restored column's cracking moment (kN m)": "to",
    },
    "shear_before_cracking": {"original column's capacity (kN)": "from"},
}


def ground_and_timing(restored: Case, motions: MotionPairs) -> pd.DataFrame:
    """Tabulate the surface's displacement and the fifteen gains in shear, under each strong vertical motion."""
    jma, up = motions["jma"]
    takatori, takatori_up = motions["fit_tkt"]
    cohesion = restored.ground.layers[3].cohesion_kpa or 0
    late = replace(up, acceleration=delayed(up, 0.1).acceleration[: len(up.time)])
    trials: dict[str, dict] = {
        "jma": {
            "as recovered": ({}, jma, up),
            "relative to the model's base": ({"analysis.surface_relative_to": "base"}, jma, up),
            "periods over 2.5 s filtered out": ({}, high_pass(jma, 0.4), up),
            "vertical motion upside down": ({}, jma, up.scaled(-1)),
            "vertical motion 0.1 s late": ({}, jma, late),
            "clay twice as strong": ({"ground.layers.3.cohesion_kpa": 2 * cohesion}, jma, up),
            "soil that cannot yield": ({"analysis.soil": "elastic", "acknowledged": ["ground.*"]}, jma, up),
        },
        "fit_tkt": {
            "as recovered": ({}, takatori, takatori_up),
            "vertical motion upside down": ({}, takatori, takatori_up.scaled(-1)),
        },
    }
    rows = {}
    for name in trials:
        printed = printed_gains(name)
        surface = paper_value(f"sakai.table4.{name}.h.displacement_horizontal")
        rows[LABELS[name], "the paper"] = {SURFACE: surface, GAIN: printed.mean()}
        for trial, (changes, *pair) in trials[name].items():
            runs = run_pairs(restored.replace(changes), {name: pair})
            ours = gains(runs)[name]
            rows[LABELS[name], trial] = {
                SURFACE: surface_displacement_cm(runs[name, "h"]),
                GAIN: ours.mean(),
                "racking added by V (%)": racking_gain(runs, name),
                "correlation of the gains": ours.corr(printed),
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def station_claims(recovery: Recovery, settings: Mapping[str, float], motions: MotionPairs) -> pd.DataFrame:
    """Test each doubtful claim again, within what the fit allows. `settings` are changes such as the time step."""
    intervals = recovery.fit.table()
    rows = {}
    for claim, ends in _FAVOURING.items():
        favourable = {name: intervals.loc[name, end] for name, end in ends.items()}
        section = "restored" if claim == "restored_safe" else "original"
        variant = "loaded_column" if claim == "shear_before_cracking" else recovery.variant
        case = station_fit.section_case(section, recovery.fit.values | favourable, variant).replace(settings)
        if section == "restored":
            found = vertical_motion.claim_findings(run_pairs(case, motions))
        else:
            found = daikai_collapse.claim_findings(run_pairs(case, motions, only=["jma", "idt_pi"]))
        findings = {finding.id.removeprefix("sakai.claim."): finding for finding in found}
        change = "; ".join(f"{name} = {value:.3g}" for name, value in favourable.items())
        note = findings[claim].note
        if claim == "shear_before_cracking":
            change = "the column has that least capacity, and its backbone counts its axial force"
            note += f"; {findings['column_unyielded'].note}"
        rows[claim] = {"change": change, "holds then": bool(findings[claim].value), "found": note}
    return pd.DataFrame.from_dict(rows, orient="index")


def separation(duct: Duct) -> pd.DataFrame:
    """Find the share of the walls that opens in case 3, in percent, by the coefficient of earth pressure at rest."""
    case = paper_case(duct.case, 3)
    analyses = {
        (k0, method): Analysis(case.replace({"ground.earth_pressure_coefficient": k0}), method, duct.motion)
        for k0 in (0.5, 0.7, 1.0)
        for method in STATIC
    }
    shares = {key: contact_shares(run)["separated"] for key, run in run_analyses(analyses).items()}
    return 100 * pd.DataFrame(shares).filter(like="wall", axis=0).mean().unstack().rename_axis("K0")


def roof_loads(duct: Duct) -> pd.DataFrame:
    """Judge Table 7's two misses under other definitions, in its own unit of 100 kN."""
    table = published_values().rename(columns={"paper_value": "paper"})[["paper", "tolerance"]]
    table["here"] = pd.Series({finding.id: float(finding.value) for finding in duct.findings})
    on_springs = table.loc["tateishi.table7.springs.roof_displacement_load"]
    roof = table.loc["tateishi.table7.fem_springs.roof_displacement_load"]
    wall = table.loc["tateishi.table7.fem_springs.wall_displacement_load"]

    width = duct.case.box.width
    poisson = duct.case.ground.layers[1].poisson
    assert poisson is not None
    # The railway standard's spring in shear is a third of its normal one.
    spring = 1.7 * 2 * (1 + poisson) * paper_value("tateishi.free_field.shear_modulus") * width**-0.75 / 3
    one_modulus = on_springs.copy()
    one_modulus["here"] = spring * width * paper_value("tateishi.free_field.racking") / 100 / 100
    rows = {
        "springs, on the roof": on_springs,
        "the same, from the paper's one modulus Gg": one_modulus,
        "finite element ground, on the roof": roof,
        "the same, on the roof and both walls together": roof + 2 * wall,
    }
    found = pd.DataFrame(rows).T
    return found.assign(agrees=abs(found["here"] - found["paper"]) <= found["tolerance"])


def linear_duct(duct: Duct, other_wave: Motion) -> pd.DataFrame:
    """Analyse case 1 dynamically, with changes to what the fit could not vary."""
    case = duct.case
    motion = duct.motion
    other = other_wave.scaled(calibrated_scale(case, other_wave))
    analyses = {
        "as recovered": Analysis(paper_case(case, 1), "dynamic", motion),
        "another earthquake, at the same free-field racking": Analysis(case, "dynamic", other),
        "twice the stiffness damping": Analysis(case.replace({"analysis.stiffness_damping": 2}), "dynamic", motion),
        "elements twice as large": Analysis(case.refined(0.5), "dynamic", motion),
    }
    printed = (
        paper_value("tateishi.table4.case1.dynamic.racking"),
        paper_value("tateishi.table5.case1.dynamic.roof_shear"),
    )
    rows = {"the paper": printed}
    for name, run in run_analyses(analyses).items():
        rows[name] = 100 * float(run.data["racking_m"]), float(run.data["roof_shear_kn"])
    return pd.DataFrame(rows, index=["racking (cm)", "roof shear (kN/m)"]).T
