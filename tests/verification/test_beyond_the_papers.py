import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cutcover.analysis import analyze
from cutcover.analysis.column_loss import lose_columns
from cutcover.cases import load_case
from cutcover.errors import InputError
from cutcover.motions import Motion
from cutcover.studies import applicability, fragility, robustness, sampling
from cutcover.studies.fragility import intensity
from cutcover.studies.sakai import after_failure, daikai_collapse
from cutcover.studies.sakai.daikai import station_case

STATION = station_case("original", quick=True, model="for_checking")


def test_a_lost_column_ends_where_a_frame_that_never_had_one_stands(pulse):
    """In elastic ground and members the path does not matter, so gravity on a frame with no column is the answer."""
    unbreakable = {f"box.{member}.stirrup_ratio": 0.1 for member in ("roof", "base", "wall")}
    case = STATION.replace(
        unbreakable | {"analysis.soil": "elastic", "box.bending": "elastic", "box.partition.haunch_m": 0}
    )
    # Gravity has a fixed base and shaking has dashpots, so a slab of rock underneath makes the two alike.
    rock = {"thickness_m": 20, "vs_m_s": 3000, "unit_weight_kn_m3": 22, "poisson": 0.25, "damping": 0.05}
    case = case.replace({"ground.layers": [*(layer.model_dump() for layer in case.ground.layers), rock]})
    loss = lose_columns(case, pulse(0.0, seconds=5), start=0.1, duration=2.0)
    hair = {"box.partition.width_m": 1e-5, "box.partition.concrete_modulus_mpa": 1000, "box.shear": "elastic"}
    kept = lose_columns(case, pulse(0.0, seconds=1), start=np.inf)
    assert loss.column_force[0] > 500
    assert loss.column_force[-1] == 0
    assert not loss.stopped
    assert np.abs(kept.sag).max() < 1e-8
    without = analyze(case.replace(hair), "dynamic", pulse(0.0, seconds=0.1))
    found = loss.response.data["moment_knm"].isel(time=-1)
    expected = without.at_stations()["static_moment_knm"]
    for station in "roof_1.left", "roof_1.right", "left_wall.top":
        assert float(found.sel(station=station)) == pytest.approx(float(expected.sel(station=station)), rel=0.02)


def test_a_collapse_is_stopped_and_marked_at_the_limit_of_the_theory(pulse):
    loss = lose_columns(STATION, pulse(0.0, seconds=6), start=0.1)
    assert loss.stopped
    assert loss.sag[-2] <= STATION.box.roof.thickness_m / 2 < loss.sag[-1]
    assert loss.times[-1] < 6
    with pytest.raises(InputError, match="plastic"):
        lose_columns(load_case("duct"), pulse(), start=1.0)


def test_samples_fill_each_range_evenly_and_repeat_with_the_seed():
    shares = sampling.draw([STATION], 20, seed=3)
    assert shares.equals(sampling.draw([STATION], 20, seed=3))
    assert not shares.equals(sampling.draw([STATION], 20, seed=4))
    assert (np.arange(20) == np.sort(np.floor(20 * shares.to_numpy()), axis=0).T).all()
    low, high = (sampling.sampled(STATION, dict.fromkeys(shares, share)) for share in (0.0, 1.0))
    assert low.box.wall.steel_strength_mpa == 235
    assert high.box.roof.steel_strength_mpa == 306
    assert low.box.partition.steel_ratio == 0.05
    assert high.ground.backfill.width_m == 4
    assert low.ground.layers == high.ground.layers
    assert high.analysis == STATION.analysis


def test_sampling_statistics_against_known_answers():
    row = sampling.frequencies(pd.DataFrame({"claim": [True] * 10})).iloc[0]
    assert row["from (%)"] == pytest.approx(100 * 10 / (10 + 1.96**2), rel=1e-3)
    shares = pd.DataFrame(np.random.default_rng(0).random((4000, 2)), columns=["a", "b"])
    band = sampling.bands(shares, 0).loc["a"]
    assert band["95 %"] == pytest.approx(0.95, abs=0.01)
    assert band["error of median"] == pytest.approx(0.5 / 4000**0.5, rel=0.3)
    found = sampling.influence(shares, pd.DataFrame({"value": -np.exp(shares["b"])}))["value"]
    assert found.index[0] == "b"
    assert found["b"] == pytest.approx(-1)
    assert abs(found["a"]) < 0.05


def test_a_failed_sample_is_counted_and_left_out():
    outcomes = {0: {"run": RuntimeError("no equilibrium")}, 1: {}, 2: {}}
    ensemble = robustness._ensemble(pd.DataFrame({"a": [0, 0.5, 1]}), outcomes, lambda n, _: ([], {"value": n}))
    assert ensemble.failures == {0: "no equilibrium"}
    assert list(ensemble.values["value"]) == [1, 2]


def test_censored_fit_agrees_with_scipy():
    values = np.random.default_rng(1).normal(0.3, 0.5, 40)
    sides = np.select([values > 0.7, values < -0.3], [1, -1], 0)
    clipped = np.clip(values, -0.3, 0.7)
    expected = stats.norm.fit(
        stats.CensoredData(clipped[sides == 0], left=clipped[sides < 0], right=clipped[sides > 0])
    )
    assert fragility.fit_censored(clipped, sides) == pytest.approx(expected, abs=1e-3)


def test_fragility_recovers_a_known_lognormal():
    levels, capacities = np.geomspace(0.05, 0.8, 8), 0.5 * np.exp(0.4 * stats.norm.ppf((np.arange(60) + 0.5) / 60))
    index = pd.MultiIndex.from_product([["a"], range(60), levels], names=["section", "motion", "pgv"])
    ratios = ((levels / capacities[:, None]) ** 1.5).ravel()
    table = pd.DataFrame(dict(zip(fragility.LIMIT_STATES, (ratios, ratios, ratios / 100), strict=True)), index)
    fitted, _, unreached = fragility.curves(table, 0).values()
    assert fitted.medians[0] == pytest.approx(0.5, rel=0.02)
    assert fitted.betas[0] == pytest.approx(0.4, rel=0.02)
    assert (fitted.sides == 1).any()
    assert np.log(fitted.medians[1:]).std() == pytest.approx(0.4 / 60**0.5, rel=0.2)
    assert not len(unreached.medians)
    assert fragility.capacity(levels[:3], np.array([0.2, np.nan, 3.0])) == (0.05, 1)


def test_fragility_chooses_the_measure_that_sets_the_capacities():
    time, hertz = np.arange(0, 20, 0.005), np.random.default_rng(0).permutation(np.geomspace(0.7, 5, 12))
    suite = {f"{f:.2f} Hz": Motion(3 * np.cos(2 * np.pi * f * time), 0.005) for f in hertz}
    measures, key = intensity.intensities(suite, period=0.4), ("a", "column at shear capacity")
    levels = np.geomspace(0.02, 3, 8)
    index = pd.MultiIndex.from_product([["a"], suite, levels], names=["section", "motion", "pgv"])

    def curves(ratios):
        return fragility.curves(pd.DataFrame(dict.fromkeys(fragility.LIMIT_STATES, ratios.ravel()), index), 0)

    by_acceleration = curves(2 * np.pi * hertz[:, None] * levels / 4)  # the limit is reached at 4 m/s2
    dispersions = intensity.scatter(by_acceleration, measures)
    assert intensity.least_scatter(dispersions, key) == "PGA (m/s2)"
    assert dispersions.loc[key, fragility.PGV] == pytest.approx(np.log(hertz).std(), rel=0.01)
    converted = intensity.in_measure(by_acceleration, measures, "PGA (m/s2)", 0)
    assert fragility.parameters(converted).loc[key, "median PGA (m/s2)"] == pytest.approx(4, rel=0.01)
    assert "PGA of 5 m/s², the a column reaches its shear capacity with a probability of over 99 %" in (
        fragility.column_in_words("a", converted, 5.0, 3.0)
    )
    by_velocity, unreached = (curves(np.tile(levels / limit, 12)) for limit in (0.5, 50))
    assert intensity.least_scatter(intensity.scatter(by_velocity, measures), key) == fragility.PGV
    assert "too few" in intensity.choice_in_words(intensity.scatter(unreached, measures), key, "it")


def test_the_share_of_motions_allows_for_those_that_stopped_short():
    capacities, sides = np.array([3.0, 1.0, 2.0, 5.0, 4.0, 4.0]), np.array([0, 0, 1, 1, 1, 0])
    expected = stats.ecdf(stats.CensoredData.right_censored(capacities, sides == 1)).cdf.evaluate(np.arange(7))
    assert fragility.fitted_curve(capacities, sides, 0).share_reached(np.arange(7)) == pytest.approx(expected)


def test_a_users_suite_leaves_out_vertical_components(tmp_path, pulse):
    wave = pulse().acceleration
    for name in "ab":
        np.savetxt(tmp_path / name, np.c_[pulse().time, wave, wave, wave], header="t NS(m/s2) EW(m/s2) UD(m/s2)")
    assert list(fragility.motion_suite(20, folder=str(tmp_path))) == ["a NS", "a EW", "b NS", "b EW"]


def test_an_underestimate_counts_as_unsafe_and_an_overestimate_does_not():
    cells = [["bonded"], [4.2], [0.2], [0.1, 1.0], ["one", "two", "three"], ["dynamic", *applicability.STATIC]]
    index = pd.MultiIndex.from_product(cells, names=[*applicability.CELL, "motion", "method"])
    values = index.get_level_values("method").map(
        lambda m: {"springs": 0.6, "derived_springs": 1.1, "cosine": 1.5}.get(m, 1.0)
    )
    results = pd.DataFrame({"racking": values, "moment": values}, index)
    unsafe = applicability.scoreboard(results).loc["bonded", "unsafe cells (%)"]
    assert unsafe["springs"] == "100.0 ± 0.0"
    assert unsafe["cosine"] == "0.0 ± 0.0"
    assert set(applicability.gap_closed(results)["share removed (%)"]) == {"75.0 ± 0.0"}


def test_a_kept_column_past_its_capacity_is_reported(pulse):
    losses = {"kept": lose_columns(STATION, pulse(8.0, 1.8, seconds=1.6), start=np.inf)}
    sentence = after_failure.outcome("kept", losses["kept"], after_failure.damage(losses))
    assert "Past shear capacity: column" in sentence
    assert "sag" not in sentence


def test_shear_cannot_come_before_a_crack_that_never_comes(pulse, soft_station):
    def claim(changes):
        run = analyze(soft_station.refined(0.5).replace(changes), "dynamic", pulse(8.0, 1.8, seconds=1.6))
        assert run.by_member("peak_mu_q")["partition_1"] > 1
        found = daikai_collapse.claim_findings({("pulse", "hv"): run})
        return next(f for f in found if f.id.endswith("shear_before_cracking"))

    uncracked = claim({"box.shear_cyclic_factor": 0.4})
    assert not uncracked.value
    assert "cracks in 0 of 1" in uncracked.note


def test_a_statistic_from_too_few_samples_is_left_out():
    assert "needs 10 samples, and there are 2" in sampling.left_out("verdict on a claim", 2)
    assert not sampling.left_out("5 to 95 % band", 20)
    assert applicability._with_error(pd.Series([1.0, 3.0])) == "2.0"
