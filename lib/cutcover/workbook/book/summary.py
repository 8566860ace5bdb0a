"""What a report found, in words: the book's front page and findings, and the published README."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from cutcover._support.paths import PUBLISHED_DIR
from cutcover.figures.style import to_png
from cutcover.motions.catalogue import stand_in_note
from cutcover.studies.scoring import scorecard
from cutcover.studies.scoring.figures import agreement_figure
from cutcover.studies.scoring.findings import NEAR_THING
from cutcover.studies.scoring.paper_table import CLAIM
from cutcover.text.tables import as_markdown_text
from cutcover.workbook.book import chapters
from cutcover.workbook.running import manifest
from cutcover.workbook.running.notebooks import shipped_notebooks
from cutcover.workbook.running.pages import TEMPLATES, markdown_table

AGREEMENT = "agreement.png"


def _anchor(title: str) -> str:
    return re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


def _read_rows(path: Path) -> pd.DataFrame:
    text = dict.fromkeys(["id", "note", *scorecard.DESCRIPTIONS], str) | {"headline": bool}
    return pd.read_csv(path, dtype=text, keep_default_na=False).set_index("id")


def _read_scorecard(folder: Path) -> pd.DataFrame:
    """Read a report's scorecard, with each row described as it was when it was scored.

    A row that no table describes has been withdrawn, and is left out.
    """
    kept = [_read_rows(path) for path in sorted(folder.glob(f"*/{manifest.DESCRIPTIONS}"))]
    rows = scorecard.described(_read_rows(folder / "scorecard.csv"), pd.concat(kept) if kept else None)
    return rows[rows["paper"] != ""]


def _published_scorecard() -> pd.DataFrame:
    """Read the scorecard of the full run on real records. It is empty if that report was deleted."""
    if not (PUBLISHED_DIR / "scorecard.csv").exists():
        return scorecard.described(scorecard.score([]))
    return _read_scorecard(PUBLISHED_DIR)


def _by_paper(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Group rows by their paper. The paper with the most rows comes first."""
    return {paper: rows[rows["paper"] == paper] for paper in rows["paper"].value_counts().index}


def _headlines(rows: pd.DataFrame) -> str:
    """List a paper's main claims in Markdown, as confirmed or not."""
    claims = rows[(rows["unit"] == CLAIM) & rows["headline"].astype(bool)]
    items = []
    for verdict, label in ("agrees", "Confirmed"), ("differs", "Not confirmed"):
        statements = []
        for claim in claims[claims["verdict"] == verdict].itertuples():
            statements.append(claim.statement)
            if NEAR_THING in claim.note:
                statements.append(f"({NEAR_THING.capitalize()}.)")
        if statements:
            items.append(f"- *{label}:* {' '.join(statements)}")
    return "\n".join(items)


def _in_brief(rows: pd.DataFrame) -> dict[str, Any]:
    """Gather what the front page says of one paper."""
    first = rows.iloc[0]
    return {
        "name": first["paper"],
        "authors": first["authors"],
        "title": ", on ".join(filter(None, [first["authors"], first["subject"]])),
        "anchor": _anchor(first["authors"]),
        "headlines": _headlines(rows),
        "counts": scorecard.counts_in_words(rows),
    }


def _in_full(rows: pd.DataFrame, scored_by: dict[str, pd.Index]) -> dict[str, Any]:
    """Gather what the findings say of one paper. `scored_by` has the ids that each notebook scored."""
    calibrated = rows.loc[rows["role"] == "calibrated", ["paper_value", "value", "unit", "note", "statement"]]
    return _in_brief(rows) | {
        "caveat": rows["caveat"].iloc[0],
        "notebooks": [name for name, ids in scored_by.items() if rows.index.isin(ids).any()],
        "claims": scorecard.claims_in_words(rows),
        "tally": markdown_table(scorecard.tally_in_words(rows)),
        "conditions": markdown_table(scorecard.claims(rows)[["condition", "verdict"]]),
        "calibrated": markdown_table(scorecard.readable(calibrated).rename_axis("result")),
    }


def _trial(rows: pd.DataFrame) -> dict[str, Any] | None:
    """Compare a trial run with the published one, or return None if the run is no trial.

    A run is a trial if it is quick, or has a stand-in where the published run had a record. The result has the
    published verdicts on the same papers, and the claims on which the two runs differ.
    """
    published = _published_scorecard()
    same_rows = published.reindex(rows.index)
    lacks_records = (rows["motion"] == "stand-in") & (same_rows["motion"] != "stand-in")
    if not (lacks_records.any() or any(note.endswith("quick run") for note in rows["note"])):
        return None
    compared = rows[same_rows["unit"] == CLAIM]
    differing = compared[compared["verdict"] != same_rows.loc[compared.index, "verdict"]]
    return {
        "published": {name: _in_brief(own) for name, own in _by_paper(published).items() if name in _by_paper(rows)},
        "claims": len(compared),
        "differing": {claim.statement: claim.verdict == "agrees" for claim in differing.itertuples()},
    }


def quotes_the_published_report(folder: Path) -> bool:
    """Say whether the front page gives the published report's verdicts, as a trial run of our papers does."""
    trial = _trial(_read_scorecard(folder))
    return bool(trial and trial["published"])


def draw_agreement(folder: Path) -> None:
    """Draw the share of each printed table that the report in `folder` meets, if it scored any values."""
    (folder / AGREEMENT).unlink(missing_ok=True)
    tallies = {}
    for rows in _by_paper(_read_scorecard(folder)).values():
        tally = scorecard.tally_in_words(rows)
        if len(tally):
            tallies[rows["authors"].iloc[0]] = tally
    if tallies:
        table = pd.concat(tallies, names=["paper"]).reset_index().rename(columns={"within tolerance": "agree"})
        is_stand_in = table["motion"] == scorecard.MOTIONS_IN_WORDS["stand-in"]
        counts = table.groupby(["paper", "table", is_stand_in], sort=False)[["agree", "of"]].sum()
        (folder / AGREEMENT).write_bytes(to_png(agreement_figure(counts), dpi=130))


def _study(folder: Path, name: str) -> dict[str, Any]:
    cells = chapters.read_cells(folder / f"{name}.ipynb")
    images = [path.name for path in sorted((folder / name).glob("key_*")) if path.suffix in (".png", ".gif")]
    captions = chapters.captions(cells)
    title = chapters.title(cells, name)
    return {
        "title": title,
        "anchor": _anchor(title),
        "conclusions": manifest.saved_text(folder / name / "conclusions.md"),
        "figures": {image: captions.get(image, "") for image in images},
    }


def _is_of_own_tunnel(entry: dict[str, Any]) -> bool:
    """Say whether the run gives a verdict on other inputs than the example's."""
    return "verdict" in entry.get("headlines", {}) and bool(entry.get("changed_parameters") or entry.get("edited"))


def _from_all(entries: dict[str, Any], key: str) -> list[str]:
    """Join the lists that the manifest's entries have under `key`, with each item once."""
    return list(dict.fromkeys(item for entry in entries.values() for item in entry.get(key, [])))


def findings(folder: Path) -> dict[str, Any]:
    """Gather all that the templates say of the report in `folder`."""
    entries = manifest.read_entries(folder)
    scored = _read_scorecard(folder)
    cards = {name: folder / name / "scorecard.csv" for name in entries}
    scored_by = {name: _read_rows(path).index for name, path in cards.items() if path.exists()}
    return {
        "papers": [_in_full(rows, scored_by) for rows in _by_paper(scored).values()],
        "has_replications": any(len(ids) for name, ids in scored_by.items() if name in shipped_notebooks()),
        "trial": _trial(scored),
        "studies": {name: _study(folder, name) for name in entries if (folder / f"{name}.ipynb").exists()},
        "own_tunnels": [name for name, entry in entries.items() if _is_of_own_tunnel(entry)],
        "quick": [name for name, entry in entries.items() if entry["parameters"].get("quick") is True],
        "stand_ins": stand_in_note(set(_from_all(entries, "stand_ins"))),
        "edited": as_markdown_text(", ".join(_from_all(entries, "edited"))),
        "changed_parameters": as_markdown_text(", ".join(_from_all(entries, "changed_parameters"))),
        # A report keeps the notebooks that a run leaves out, so they may be of an earlier release.
        "versions": sorted({entry["versions"]["cutcover"] for entry in entries.values()}),
        "agreement": AGREEMENT if (folder / AGREEMENT).exists() else "",
    }


def summary(folder: Path, *, with_pages: bool, command: str = "", commit: str = "") -> str:
    """Write the front page, the findings and each study's conclusions and key figures as one Markdown document.

    With `with_pages` it links to the book's chapters, and otherwise to its own sections. If a `command` is given, it
    says that the report comes from that, at that `commit`.
    """
    template = TEMPLATES.get_template("summary.md")
    return template.render(findings(folder), with_pages=with_pages, command=command, commit=commit)
