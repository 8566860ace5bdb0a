"""What a report found, in words: the book's front page and findings, and the published README."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from cutcover._support.paths import PUBLISHED_DIR
from cutcover.figures.style import to_png
from cutcover.motions.catalogue import stand_in_note
from cutcover.studies.scoring import scorecard
from cutcover.studies.scoring.figures import agreement_figure
from cutcover.studies.scoring.findings import NEAR_THING
from cutcover.studies.scoring.published import claim_statements, published_claims
from cutcover.text.tables import as_markdown_text
from cutcover.workbook.book import chapters
from cutcover.workbook.running import manifest
from cutcover.workbook.running.pages import TEMPLATES, markdown_table

AGREEMENT = "agreement.png"


class Paper(NamedTuple):
    authors: str
    subject: str
    notebooks: tuple[str, ...]


PAPERS = {
    "sakai": Paper("Sakai and Kiyomiya", "why Daikai station collapsed", ("daikai_collapse", "vertical_motion")),
    "tateishi": Paper(
        "Tateishi and Oka", "static methods of design", ("site_response", "stiffness_reduction", "static_vs_dynamic")
    ),
    "matsuo": Paper("Matsuo et al.", "the modal inertia method", ("modal_inertia",)),
}


def _headlines(rows: pd.DataFrame) -> str:
    claims, items = scorecard.claims(rows).join(claim_statements()).query("headline"), []
    for verdict, label in ("agrees", "Confirmed"), ("differs", "Not confirmed"):
        statements = [
            f"{claim.statement} ({NEAR_THING.capitalize()}.)" if NEAR_THING in claim.note else claim.statement
            for claim in claims[claims["verdict"] == verdict].itertuples()
        ]
        if statements:
            items.append(f"- *{label}:* {' '.join(statements)}")
    return "\n".join(items)


def _read_scorecard(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "scorecard.csv", index_col="id", keep_default_na=False)


def _by_paper(rows: pd.DataFrame) -> dict[Paper, pd.DataFrame]:
    parts = {paper: rows.loc[[name.startswith(prefix) for name in rows.index]] for prefix, paper in PAPERS.items()}
    return {paper: own for paper, own in parts.items() if len(own)}


def _published_scorecard() -> pd.DataFrame:
    """Of the full run on real records, less any claim that has been withdrawn since. It is empty if it was deleted."""
    if not (PUBLISHED_DIR / "scorecard.csv").exists():
        return scorecard.score([])
    rows = _read_scorecard(PUBLISHED_DIR)
    return rows[(rows["unit"] != "holds") | rows.index.isin(published_claims().index)]


def _trial(rows: pd.DataFrame) -> dict[str, Any] | None:
    """A run is a trial if it is quick, or has a stand-in where the published run had a record. Gives the published
    verdicts on the same papers, and the claims on which the two runs differ."""
    published = _published_scorecard()
    same_rows = published.reindex(rows.index)
    lacks_records = (rows["motion"] == "stand-in") & (same_rows["motion"] != "stand-in")
    if not (lacks_records.any() or any(note.endswith("quick run") for note in rows["note"])):
        return None
    differing = rows[(same_rows["unit"] == "holds") & (rows["verdict"] != same_rows["verdict"])]
    return {
        "published": [
            paper._asdict() | {"headlines": _headlines(own), "counts": scorecard.counts_in_words(own)}
            for paper, own in _by_paper(published).items()
            if paper in _by_paper(rows)
        ],
        "claims": int((rows["unit"] == "holds").sum()),
        "differing": {scorecard.in_words(name): verdict == "agrees" for name, verdict in differing["verdict"].items()},
    }


def draw_agreement(folder: Path) -> None:
    (folder / AGREEMENT).unlink(missing_ok=True)
    papers = _by_paper(_read_scorecard(folder))
    tallies = {paper.authors: scorecard.tally_in_words(rows) for paper, rows in papers.items()}
    if tallies := {name: table for name, table in tallies.items() if len(table)}:
        table = pd.concat(tallies, names=["paper"]).reset_index().rename(columns={"within tolerance": "agree"})
        counts = table.groupby(
            ["paper", "table", table["motion"] == scorecard.MOTIONS_IN_WORDS["stand-in"]], sort=False
        )[["agree", "of"]]
        (folder / AGREEMENT).write_bytes(to_png(agreement_figure(counts.sum()), dpi=130))


def _study(folder: Path, name: str) -> dict[str, Any]:
    cells = chapters.read_cells(folder / f"{name}.ipynb")
    conclusions = folder / name / "conclusions.md"
    images = [path.name for path in sorted((folder / name).glob("key_*")) if path.suffix in (".png", ".gif")]
    captions, title = chapters.captions(cells), chapters.title(cells, name)
    return {
        "title": title,
        "anchor": re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-"),
        "conclusions": conclusions.read_text(encoding="utf-8") if conclusions.exists() else "",
        "figures": {image: captions.get(image, "") for image in images},
    }


def findings(folder: Path) -> dict[str, Any]:
    """All that the templates say of a report."""
    entries, scored = manifest.read_entries(folder), _read_scorecard(folder)
    papers = [
        paper._asdict()
        | {
            "headlines": _headlines(rows),
            "counts": scorecard.counts_in_words(rows),
            "claims": scorecard.claims_in_words(rows),
            "tally": markdown_table(scorecard.tally_in_words(rows)),
            "conditions": markdown_table(scorecard.claims(rows)[["condition", "verdict"]]),
            "calibrated": markdown_table(
                rows.loc[rows["role"] == "calibrated", ["paper_value", "value", "unit", "note"]]
                .pipe(scorecard.readable)
                .rename_axis("result")
            ),
        }
        for paper, rows in _by_paper(scored).items()
    ]
    own = dict.fromkeys(name for entry in entries.values() for name in entry.get("edited", []))
    return {
        "papers": papers,
        "trial": _trial(scored),
        "studies": {name: _study(folder, name) for name in entries if (folder / f"{name}.ipynb").exists()},
        "quick": [name for name, entry in entries.items() if entry["parameters"].get("quick") is True],
        "stand_ins": stand_in_note({name for entry in entries.values() for name in entry.get("stand_ins", [])}),
        "edited": as_markdown_text(", ".join(own)),
        "agreement": AGREEMENT if (folder / AGREEMENT).exists() else "",
    }


def summary(folder: Path, *, with_pages: bool, command: str = "", commit: str = "") -> str:
    """The front page, the findings and each study's conclusions and key figures, as one Markdown document."""
    template = TEMPLATES.get_template("summary.md")
    return template.render(findings(folder), with_pages=with_pages, command=command, commit=commit)
