"""Beyond Sakai and Kiyomiya: does the damage to walls and roof follow from losing the column?"""

import numpy as np
import pandas as pd

from cutcover.analysis.column_loss import ColumnLoss, lose_columns
from cutcover.cases import Case
from cutcover.motions import Motion
from cutcover.results import Response
from cutcover.runs.executors import local_pool

GROUPS = {"column": "partition", "roof": "roof", "walls": "(left|right)_wall", "base": "base"}


def failure_time(response: Response, mu_q: float) -> float:
    """When the column's shear index first reaches `mu_q` at its foot, middle or top; infinite if it never does."""
    column = response.data["mu_q"].sel(station=response.data["station"].str.startswith("partition"))
    reached = response.data["time"].values[column.max("station").values >= mu_q]
    return float(reached[0]) if len(reached) else np.inf


def scenarios(
    sections: dict[str, Case], motions: tuple[Motion, Motion], start: float, duration: float
) -> dict[str, ColumnLoss]:
    """Each section with its column lost at `start`, and with it kept."""
    with local_pool() as pool:
        futures = {
            f"{name}, column {fate}": pool.submit(lose_columns, case, *motions, start=time, duration=duration)
            for name, case in sections.items()
            for fate, time in (("lost", start), ("kept", np.inf))
        }
        return {name: future.result() for name, future in futures.items()}


def in_group(loss: ColumnLoss, group: str) -> np.ndarray:
    return loss.response.data["member"].str.match(GROUPS[group]).values


def damage(losses: dict[str, ColumnLoss]) -> pd.DataFrame:
    """Peak indices until each run ends, and when each group of members first passes its capacities.
    A column that is switched off has no index that means anything, and no row."""
    rows = {}
    for name, loss in losses.items():
        data = loss.response.data
        for group in (group for group in GROUPS if group != "column" or np.isinf(loss.start)):
            own = in_group(loss, group)
            passages = data["first_passage_s"][own].min("beam")
            crushed = loss.times[loss.mu_m[:, own].max(axis=1) >= 3]
            rows[name, group] = {
                "mu_Q": float(data["peak_mu_q"][own].max()),
                "mu_M": float(data["peak_mu_m"][own].max()),
                "shear capacity at (s)": float(passages.sel(limit="shear capacity")),
                "yield at (s)": float(passages.sel(limit="yield")),
                "crushing at (s)": crushed[0] if len(crushed) else np.inf,
            }
    return pd.DataFrame(rows).T.replace(np.inf, np.nan)


def outcome(name: str, loss: ColumnLoss, table: pd.DataFrame) -> str:
    """One scenario in words."""
    own = table.loc[name]
    sheared, crushed = (
        ", ".join(own.index[own[index] >= limit]) or "none" for index, limit in (("mu_Q", 1), ("mu_M", 3))
    )
    ending = (
        f"Roof and base have closed by {loss.sag[-1]:.2f} m at the column by {loss.times[-1]:.2f} s, where "
        "small-displacement theory stops"
        if loss.stopped
        else f"At the column, roof and base close by {100 * loss.sag.max():.2f} cm at most, through the whole motion"
    )
    which = "Past shear capacity" if "column" in own.index else "Of the other members, past shear capacity"
    return f"**{name.capitalize()}.** {ending}. {which}: {sheared}. Past crushing in bending: {crushed}."
