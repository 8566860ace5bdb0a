"""What the papers print, ours and the user's alike. Only calibration and scoring read this."""

from functools import lru_cache
from pathlib import Path

import pandas as pd

from cutcover._support.paths import data_files
from cutcover.errors import InputError
from cutcover.studies.scoring.paper_table import CLAIM, read_paper


@lru_cache(maxsize=1)
def _joined(files: tuple[tuple[Path, bytes], ...]) -> pd.DataFrame:
    tables = [read_paper(path, raw) for path, raw in files]
    rows = pd.concat(table for table in tables if len(table))
    if len(repeated := rows.index[rows.index.duplicated()]):
        papers = " and ".join(f"{paper}.csv" for paper in rows.loc[repeated[0], "paper"])
        raise InputError(f"The id {repeated[0]} is in both {papers}. Begin each id with its paper's name.")
    return rows


def paper_files() -> dict[str, Path]:
    """Each paper's table, by the paper's name."""
    return {path.stem: path for path in data_files(patterns=["papers/*.csv"]).values()}


def paper_rows() -> pd.DataFrame:
    """Every row of every table in `data/papers`, as the files are now. It is shared, so nobody may change it."""
    return _joined(tuple((path, path.read_bytes()) for path in paper_files().values()))


def published_values() -> pd.DataFrame:
    rows = paper_rows()
    return rows.loc[rows["unit"] != CLAIM, ["paper_value", "unit", "tolerance"]]


def published_claims() -> pd.Series:
    rows = paper_rows()
    return rows.loc[rows["unit"] == CLAIM, "holds_when"]


def claim_statements() -> pd.DataFrame:
    """Each claim as a sentence, and whether it is a `headline` of its paper."""
    rows = paper_rows()
    return rows.loc[rows["unit"] == CLAIM, ["headline", "statement"]]


def paper_value(result_id: str) -> float:
    rows = paper_rows()
    if result_id not in rows.index:
        raise InputError(f"No table in data/papers has the id {result_id}.")
    return float(rows.loc[result_id, "paper_value"])
