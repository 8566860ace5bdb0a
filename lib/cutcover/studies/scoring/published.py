"""What the papers print. Only calibration and scoring read this."""

from functools import cache

import pandas as pd

from cutcover._support.paths import DATA_DIR


@cache
def published_values() -> pd.DataFrame:
    return pd.read_csv(DATA_DIR / "papers" / "published.csv", index_col="id")


@cache
def published_claims() -> pd.Series:
    return pd.read_csv(DATA_DIR / "papers" / "claims.csv", index_col="id")["holds_when"]


@cache
def claim_statements() -> pd.DataFrame:
    """Each claim as a sentence, and whether it is a `headline` of its paper."""
    table = pd.read_csv(DATA_DIR / "papers" / "statements.csv", index_col="id")
    return table.assign(headline=table["headline"].notna())


def paper_value(result_id: str) -> float:
    return float(published_values().loc[result_id, "paper_value"])
