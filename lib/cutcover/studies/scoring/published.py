"""What the papers print, ours and the user's alike. Only calibration and scoring read this."""

from functools import lru_cache
from pathlib import Path

import pandas as pd

from cutcover._support.paths import data_files
from cutcover.errors import InputError
from cutcover.studies.scoring.paper_table import CLAIM, read_paper


@lru_cache(maxsize=1)
def _joined(files: tuple[tuple[Path, bytes], ...]) -> pd.DataFrame:
    """Read the tables into one. Their content is part of the key, so that an edit is noticed."""
    tables = [read_paper(path, raw) for path, raw in files]
    rows = pd.concat(table for table in tables if len(table))
    if rows.index.has_duplicates:
        repeated = rows.index[rows.index.duplicated()][0]
        papers = " and ".join(f"{paper}.csv" for paper in rows.loc[repeated, "paper"])
        raise InputError(f"The id {repeated} is in both {papers}. Begin each id with its paper's name.")
    return rows


def paper_files() -> dict[str, Path]:
    """Find each paper's table, by the paper's name."""
    return {path.stem: path for path in data_files(patterns=["papers/*.csv"]).values()}


def paper_rows() -> pd.DataFrame:
    """Read every table in `data/papers`, as the files are now. The result is shared, so nobody may change it."""
    return _joined(tuple((path, path.read_bytes()) for path in paper_files().values()))


def published_values() -> pd.DataFrame:
    """Give each printed value with its unit and its tolerance, by its id."""
    rows = paper_rows()
    return rows.loc[rows["unit"] != CLAIM, ["paper_value", "unit", "tolerance"]]


def published_claims() -> pd.Series:
    """Give the condition by which each claim is judged, in words, by its id."""
    rows = paper_rows()
    return rows.loc[rows["unit"] == CLAIM, "holds_when"]


def claim_statements() -> pd.DataFrame:
    """Give each claim as a sentence, and whether it is a `headline` of its paper."""
    rows = paper_rows()
    return rows.loc[rows["unit"] == CLAIM, ["headline", "statement"]]


def paper_value(result_id: str) -> float:
    """Look up one printed value, in its row's unit. An id that no table has raises `InputError`."""
    rows = paper_rows()
    if result_id not in rows.index:
        raise InputError(f"No table in data/papers has the id {result_id}.")
    return float(rows.loc[result_id, "paper_value"])
