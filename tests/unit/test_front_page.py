"""Whose verdicts the front page gives."""

import pytest

from cutcover.studies.scoring import scorecard
from cutcover.studies.scoring.findings import Finding
from cutcover.studies.scoring.published import claim_statements
from cutcover.workbook.book import summary
from cutcover.workbook.running import manifest

CLAIM = claim_statements().query("headline").index[0]
STATEMENT = claim_statements().loc[CLAIM, "statement"]


@pytest.fixture
def pages(tmp_path, monkeypatch):
    """The front page and the findings of a run in which the claim holds. In the published one it does not."""

    def written(motion, published_motion, quick=False):
        monkeypatch.setattr(summary, "PUBLISHED_DIR", tmp_path / "published")
        if published_motion:
            (tmp_path / "published").mkdir()
            rows = scorecard.score([Finding(CLAIM, False, published_motion)])
            rows.loc["sakai.claim.withdrawn"] = rows.iloc[0]
            rows.to_csv(tmp_path / "published" / "scorecard.csv")
        scorecard.score([Finding(CLAIM, True, motion)], quick=quick).to_csv(tmp_path / "scorecard.csv")
        manifest.write_entries(tmp_path, {})
        return summary.summary(tmp_path, with_pages=False).split("# What replicates, and what does not")

    return written


@pytest.mark.parametrize(("motion", "quick"), [("real", True), ("stand-in", False)])
def test_a_trial_run_confirms_nothing_by_itself(pages, motion, quick):
    front, findings = pages(motion, "real", quick)
    assert f"0 of 1 claims hold.\n\n- *Not confirmed:* {STATEMENT}" in front
    assert "*Confirmed" not in front
    assert "is a trial run" in front
    assert "those of the published report" in front
    assert "on 1 of 1 claims" in front
    assert f"{STATEMENT} *This holds in the trial run only.*" in findings


@pytest.mark.parametrize("motion", ["real", "stand-in"])
def test_a_full_run_on_the_published_runs_motions_gives_its_own_verdicts(pages, motion):
    front, findings = pages(motion, motion)
    assert f"*Confirmed:* {STATEMENT}" in front
    assert "trial" not in front + findings


def test_without_the_published_report_a_trial_run_still_confirms_nothing(pages):
    front, _ = pages("real", None, quick=True)
    assert "is a trial run" in front
    assert "onfirmed" not in front
    assert "published report" not in front


@pytest.mark.parametrize(
    ("versions", "sentence"),
    [(["0.2.0", "0.2.0"], "Made with cutcover 0.2.0."), (["0.2.0", "0.1.0"], "Made with cutcover 0.1.0 and 0.2.0.")],
)
def test_the_published_summary_names_the_versions_that_ran_its_notebooks(tmp_path, versions, sentence):
    scorecard.score([]).to_csv(tmp_path / "scorecard.csv")
    entries = [{"parameters": {}, "versions": {"cutcover": version}} for version in versions]
    manifest.write_entries(tmp_path, dict(zip(("first", "second"), entries, strict=True)))
    assert sentence in summary.summary(tmp_path, with_pages=False, command="cutcover run", commit="abc")
