"""Fitting: against the closed form of a linear problem, on made-up sections, and the stored fits to the papers."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cutcover as cc
from cutcover.analysis.convergence import reported
from cutcover.fitting import Fit, Unknown, estimate
from cutcover.studies import back_analysis
from cutcover.studies.back_analysis import duct_fit, recovery, station_fit
from cutcover.studies.retired import disagreements
from cutcover.studies.retired.disagreements import BROKEN, DEFINITION, MENDED, MISSED, MISSING_INPUT, UNDETERMINED
from cutcover.studies.scoring.published import published_values
from cutcover.studies.verification.ordinary import ordinary_case

TIMES = np.linspace(0, 1, 12)
LINE = {"level": Unknown(0, 10), "slope": Unknown(-5, 5), "idle": Unknown(1, 100, log=True)}


def line(trials):
    return [pd.Series(trial["level"] + trial["slope"] * TIMES) for trial in trials]


def noisy(seed, level, slope, noise=0.2):
    values = level + slope * TIMES + np.random.default_rng(seed).normal(0, noise, len(TIMES))
    return pd.DataFrame({"measured": values, "error": 0.2})


def test_a_line_has_the_estimate_and_the_interval_of_linear_theory():
    measured = noisy(1, 3.0, 2.0, noise=0.1)
    table = estimate(LINE, line, measured).table()
    design = np.c_[np.ones(12), TIMES] / 0.2
    covariance = np.linalg.inv(design.T @ design + 12 / 10**2 * np.eye(2))
    expected = covariance @ (design.T @ measured["measured"] / 0.2 + 12 / 10**2 * np.array([5, 0]))
    np.testing.assert_allclose(table["estimate"][:2], expected, atol=0.01)
    np.testing.assert_allclose((table["to"] - table["from"])[:2], 2 * 1.645 * np.sqrt(np.diag(covariance)), rtol=0.01)
    assert list(table["identified"]) == ["yes", "yes", "no"]
    assert table.loc["idle", "estimate"] == pytest.approx(10, rel=0.02)


@pytest.mark.parametrize("noise", [0.2, 0.6], ids=["errors as stated", "errors understated"])
def test_nine_intervals_in_ten_hold_the_truth(noise):
    inside = []
    for seed in range(80):
        level, slope = np.random.default_rng([seed, 1]).uniform([1, -4], [9, 4])
        table = estimate(LINE, line, noisy(seed, level, slope, noise), seed=seed).table()
        inside += [
            table.loc[name, "from"] < x < table.loc[name, "to"] for name, x in (("level", level), ("slope", slope))
        ]
    assert 0.8 < np.mean(inside) < 0.98


def test_unknowns_that_only_act_together_are_not_identified_and_one_past_its_range_says_so():
    def summed(trials):
        return [pd.Series(np.full(12, trial["a"] + trial["b"])) for trial in trials]

    fit = estimate({"a": Unknown(0, 4), "b": Unknown(0, 4)}, summed, noisy(0, 3.0, 0.0))
    assert set(fit.table()["identified"]) == {"no"}
    assert np.std([s["a"] + s["b"] for s in fit.samples(200)]) < 0.2
    assert estimate(LINE, line, noisy(0, 10.5, 0.0)).table().loc["level", "identified"] == "at its limit"


def resonance(frequency, damping, amplitude):
    ratios = np.linspace(0.5, 4, 15) / frequency
    return amplitude / np.hypot(1 - ratios**2, 2 * damping * ratios)


def hinged_frame(width, height, hinge, load):
    """Its stiffnesses fix little but one curved line through width and height, as the duct's do."""
    clear, softening = height - 0.7, np.array([0, 1, 4, 9, 19])
    stiffness = 1e4 * height / width / (clear**3 + softening * (clear**3 - (clear - 2 * hinge) ** 3))
    return np.r_[stiffness, load * height, load / (1 + stiffness[0] / 100), load * width**0.3]


def two_decays(first, fast, second, slow):
    return first * np.exp(-3 * fast * TIMES) + second * np.exp(-3 * slow * TIMES)


def meshed(size, decay, length):
    """It jumps at each fifth of the length, as a mesh does that gains an element."""
    return 1 + size * np.exp(-2 * decay * TIMES) + 2 * length * TIMES + 0.08 * np.floor(5 * length) * np.cos(6 * TIMES)


# The range of each argument, and the error as a share of each result.
NONLINEAR = {
    resonance: ([(1, 3), (0.05, 0.3), (0.5, 2)], 0.05),
    hinged_frame: ([(8, 12), (4.5, 6.5), (0.3, 1), (0.3, 0.9)], 0.01),
    two_decays: ([(1, 5), (1.5, 6), (1, 5), (0.1, 1)], 0.02),
    meshed: ([(1, 3), (0.5, 3), (0, 1)], 0.01),
}


def made_up_fit(model, truth, noise=None, **options):
    ranges, error = NONLINEAR[model]
    exact = model(*truth)
    values = exact if noise is None else noise.normal(exact, error * exact)
    return estimate(
        {str(number): Unknown(*ends) for number, ends in enumerate(ranges)},
        lambda trials: [pd.Series(model(*trial.values())) for trial in trials],
        pd.DataFrame({"measured": values, "error": error * exact}),
        **options,
    )


@pytest.mark.filterwarnings("ignore:The fit stalled")
@pytest.mark.parametrize("model", NONLINEAR)
def test_nine_intervals_in_ten_hold_the_truth_of_twenty_nonlinear_problems(model):
    inside = []
    for seed in range(20):
        random = np.random.default_rng(seed)
        truth = random.uniform(*np.transpose(NONLINEAR[model][0]))
        table = made_up_fit(model, truth, random, seed=seed).table()
        inside += list((table["from"] <= truth) & (truth <= table["to"]))
    assert 0.8 <= np.mean(inside) <= 0.97


def test_a_converged_fit_is_at_the_minimum_of_a_narrow_curved_valley():
    def valley(a, b):
        return np.array([300 * (b - a**2), 6 * a])

    unknowns, measured = {"a": Unknown(0, 1), "b": Unknown(0, 1)}, pd.DataFrame({"measured": [0, 4.8], "error": 1.0})
    # On the valley's floor b = a^2, so the misfit is a function of a alone.
    floor = np.linspace(0, 1, 2001)
    least = floor[np.argmin((6 * floor - 4.8) ** 2 + 12 * (floor - 0.5) ** 2 + 12 * (floor**2 - 0.5) ** 2)]
    for seed in range(5):
        fit = estimate(unknowns, lambda trials: [pd.Series(valley(**t)) for t in trials], measured, seed=seed)
        assert fit.converged
        assert abs(fit.values["a"] - least) < 0.5 * np.sqrt(fit.covariance[0, 0])


def test_a_jump_beside_the_estimate_does_not_narrow_its_interval():
    def stepped(trials):
        return [found + 5 * (trial["level"] > 3.2) for trial, found in zip(trials, line(trials), strict=True)]

    smooth, rough = (estimate(LINE, model, noisy(0, 3.0, 2.0, noise=0)) for model in (line, stepped))
    np.testing.assert_allclose(np.diag(rough.covariance), np.diag(smooth.covariance), rtol=0.1)


def test_a_fit_that_stops_early_is_not_converged_and_its_interval_reaches_the_minimum():
    def walled(trials):
        return [
            cc.AnalysisError("no") if t["level"] > 6 else found for t, found in zip(trials, line(trials), strict=True)
        ]

    with pytest.warns(cc.CutcoverWarning, match="stalled short of its minimum"):
        fit = estimate(LINE, walled, noisy(2, 7.0, 1.0, noise=0))
    assert not fit.converged
    assert fit.values["level"] <= 6
    assert fit.table().loc["level", "to"] > 7
    with pytest.warns(cc.CutcoverWarning, match="still moving"):
        assert not made_up_fit(resonance, [1.2, 0.06, 1.8], max_steps=1).converged
    assert made_up_fit(resonance, [1.2, 0.06, 1.8]).converged


def test_failed_trials_are_stepped_round():
    def fragile(trials):
        return [
            cc.AnalysisError("no") if t["level"] > 4.5 else found for t, found in zip(trials, line(trials), strict=True)
        ]

    with pytest.warns(cc.CutcoverWarning, match="baseline is the first random trial"):
        assert estimate(LINE, fragile, noisy(2, 4.0, 1.0)).values["level"] == pytest.approx(4, abs=0.3)
    with pytest.raises(cc.AnalysisError, match="never"):
        estimate(LINE, lambda trials: [cc.AnalysisError("never")] * len(trials), noisy(2, 4.0, 1.0))
    with pytest.raises(cc.AnalysisError, match=r"whichever way level moves.*only 5"):
        estimate(
            LINE,
            lambda trials: [line([t])[0] if t["level"] == 5 else cc.AnalysisError("only 5") for t in trials],
            noisy(2, 4.0, 1.0),
        )


def test_a_stored_fit_of_version_1_opens_and_another_file_is_refused(tmp_path):
    fit = Fit.load(Path(__file__).resolve().parents[1] / "stored" / "fit_v1.json")
    fit.save(tmp_path / "again.json")
    assert Fit.load(tmp_path / "again.json").table().equals(fit.table())
    assert fit.misfit() < fit.misfit("baseline")
    (tmp_path / "other.json").write_text('{"format_version": 2}')
    with pytest.raises(cc.InputError, match="format version 1"):
        Fit.load(tmp_path / "other.json")


@pytest.mark.filterwarnings("ignore::cutcover.CutcoverWarning")
def test_calibrate_recovers_a_seeded_tunnel_and_predicts_a_force_that_it_was_not_given(pulse, tmp_path):
    guess = ordinary_case(4).refined(0.3).replace({"box.bending": "elastic", "contact.bonded": True})
    truth, motion = (
        guess.replace({f"box.{name}.concrete_modulus_mpa": 14_000 for name in guess.box.members()}),
        pulse(1.0, 2.0),
    )
    found = reported(cc.analyze(truth, "springs", motion.scaled(1.3)))
    given = ("racking_m", ""), ("free_field_racking_m", ""), ("upright_shear_kn", "storey 1")
    measured = [cc.Measurement(name, found[name, at], 0.01 * abs(found[name, at]), motion, at) for name, at in given]
    unknowns = {"box.*concrete_modulus_mpa": (10_000, 40_000), "scale": (0.5, 1.6), "box.damping": (0.01, 0.1)}
    calibrated = cc.calibrate(guess, "springs", unknowns, measured)
    table = calibrated.fit.table()
    np.testing.assert_allclose(table["estimate"][:2], [14_000, 1.3], rtol=0.03)
    assert list(table["identified"]) == ["yes", "yes", "no"]
    calibrated.case.save(tmp_path / "mine.toml")
    case = cc.load_case(tmp_path / "mine.toml")
    assert case.inputs().loc["box.wall.concrete_modulus_mpa", "origin"] == "calibrated"
    moments = cc.analyze(case, "springs", motion.scaled(calibrated.fit.values["scale"])).by_member("peak_moment_knm")
    np.testing.assert_allclose(moments, found["peak_moment_knm"], rtol=0.02)


def test_calibrate_says_in_the_case_that_its_fit_stopped_early(pulse):
    guess, motion = cc.load_case("duct").for_checking().refined(0.3).replace({"analysis.sublayer_m": 2}), pulse(0.3)
    racking = cc.analyze(guess.replace({"ground.layers.1.vs_m_s": 110}), "springs", motion).summary()["racking_m"]
    measured = [cc.Measurement("racking_m", racking, 1e-5 * racking, motion)]
    with pytest.warns(cc.CutcoverWarning, match="still moving"):
        found = cc.calibrate(guess, "springs", {"ground.layers.1.vs_m_s": (100, 300)}, measured, max_steps=1)
    assert not found.fit.converged
    assert "did not converge" in found.case.inputs().loc["ground.layers.1.vs_m_s", "note"]


@pytest.mark.parametrize(
    ("unknowns", "quantity", "error", "message"),
    [
        ({"box.covr_m": (1, 5)}, "racking_m", 0.1, "cover_m"),
        ({"box.*.nothing": (1, 5)}, "racking_m", 0.1, "matches no field"),
        ({"box.cover_m": (5, 1)}, "racking_m", 0.1, "must rise"),
        ({"box.cover_m": (1, 5)}, "racking_m", 0.0, "positive error"),
        ({"box.cover_m": (1, 5)}, "peak_moment_knm", 0.1, "left_wall"),
        ({"box.cover_m": (1, 5)}, "surface_pga_gal", 0.1, "gives no surface_pga_gal"),
        ({}, "racking_m", 0.1, "needs an unknown"),
    ],
)
def test_calibrate_refuses_what_it_cannot_fit(pulse, unknowns, quantity, error, message):
    with pytest.raises(cc.InputError, match=message):
        cc.calibrate(
            cc.load_case("duct").refined(0.3), "springs", unknowns, [cc.Measurement(quantity, 1, error, pulse())]
        )


@pytest.mark.parametrize(("subject", "model"), [("duct", duct_fit), ("station", station_fit)])
def test_the_shipped_cases_are_the_stored_fits_which_saw_no_held_out_row(subject, model):
    stored = recovery.stored(subject)
    for name, case in stored.cases().items():
        assert cc.load_case(name).model_dump() == case.model_dump()
        assert not case.inputs()["note"].str.contains("changed for this run").any()
    for fit in stored.fits.values():
        assert fit.unknowns == model.UNKNOWNS
        assert sorted(fit.results.index) == sorted(model.FITTED)
        np.testing.assert_allclose(fit.results["measured"], published_values().loc[fit.results.index, "paper_value"])
    assert not [
        name for name in model.FITTED for pattern, _ in back_analysis.HELD_OUT.values() if re.match(pattern, name)
    ]


def test_the_held_out_sets_and_their_baselines_count_as_by_hand(pulse):
    rows = published_values().assign(verdict="differs")
    scores = back_analysis.held_out_scores({"none": rows}, dict.fromkeys(("jma", "fit_tkt"), (pulse(), pulse())))
    # In Table 2(a), four values under H+V are out of reach of those under H. Ten gains are over 10 %.
    assert list(scores["of"]) == [30, 120, 24, 30]
    assert list(scores["baseline"])[1::2] == [116, 20]


@pytest.mark.parametrize(("subject", "model"), [("duct", duct_fit), ("station", station_fit)])
def test_regression_todays_solver_gives_the_stored_fits_results(shared, subject, model):
    stored = recovery.stored(subject)
    predict = model.predictor(recovery.fitting_motion(subject, shared / "records"), stored.variant)
    (found,), results = predict([stored.fit.values]), stored.fit.results
    is_close = (found[results.index] - results["fitted"]).abs() < 0.1 * results["error"]
    assert list(results.index[~is_close]) == []


def card(verdicts, motion="real", role="predicted"):
    return pd.DataFrame({"verdict": pd.Series(verdicts), "motion": motion, "role": role})


@pytest.mark.parametrize(
    ("assumed", "recovered", "motion", "role", "borne_out", "kind", "effect"),
    [
        ("differs", "agrees", "real", "predicted", False, MISSING_INPUT, MENDED),
        ("differs", "agrees", "real", "calibrated", False, UNDETERMINED, MENDED),
        ("differs", "agrees", "stand-in", "predicted", False, UNDETERMINED, MENDED),
        ("differs", "differs", "stand-in", "predicted", False, UNDETERMINED, MISSED),
        ("differs", "differs", "real", "predicted", True, DEFINITION, MISSED),
        ("agrees", "differs", "real", "predicted", False, UNDETERMINED, BROKEN),
    ],
)
def test_a_cause_needs_an_experiment_or_an_unfitted_agreement(
    assumed, recovered, motion, role, borne_out, kind, effect
):
    name, met = "tateishi.table7.springs.roof_displacement_load", {"tateishi.table4.case2.dynamic.racking": "agrees"}
    cards = card({name: assumed} | met), card({name: recovered} | met, motion, role)
    rows = disagreements.sort(*cards, {"one modulus": borne_out})
    assert rows[["kind", "effect"]].to_dict("index") == {name: {"kind": kind, "effect": effect}}
    assert disagreements.effects(rows)["duct: values"].to_dict() == {MENDED: 0, BROKEN: 0, MISSED: 0} | {effect: 1}


@pytest.mark.parametrize(
    ("assumed_by_input", "recovered_by_base", "kind"),
    [("agrees", "differs", DEFINITION), ("differs", "agrees", MISSING_INPUT), ("differs", "differs", UNDETERMINED)],
)
def test_a_row_of_table_4_is_judged_by_both_readings(assumed_by_input, recovered_by_base, kind):
    name = "sakai.table4.jma.h.velocity_horizontal"
    assumed, recovered = card({name: "differs"}), card({name: "agrees"}, role="calibrated")
    readings = {
        "base": {"assumed": assumed, "recovered": card({name: recovered_by_base})},
        "input": {"assumed": card({name: assumed_by_input}), "recovered": recovered},
    }
    assert list(disagreements.sort(assumed, recovered, {}, readings)["kind"]) == [kind]
