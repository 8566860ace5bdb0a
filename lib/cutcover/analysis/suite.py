"""One method under several motions: each result's mean and envelope."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cutcover._support.showing import Shown
from cutcover.analysis.convergence import reported
from cutcover.analysis.registry import analyze
from cutcover.cases import Case
from cutcover.errors import InputError
from cutcover.motions import Motion
from cutcover.motions.readers import as_motion
from cutcover.results.response import Response
from cutcover.results.validity import out_of_range
from cutcover.results.verdict import CANNOT_BE_JUDGED, FAILS, Verdict, judge

Pair = tuple[Motion, Motion | None]


def directions(method: str) -> tuple[int, ...]:
    """Give the signs to put on a motion. Shaking goes both ways by itself, and a static load only one."""
    return (1,) if method == "dynamic" else (1, -1)


def _largest(table: pd.DataFrame) -> pd.Series:
    """Pick the value of each row that is largest in size, with its sign."""
    values = table.to_numpy()
    columns = np.abs(values).argmax(axis=1)
    return pd.Series(values[np.arange(len(table)), columns], table.index)


def _worst(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Keep the row with the largest ratio for each member and check, among several tables of checks."""
    rows = pd.concat(tables).sort_values("ratio", ascending=False, kind="stable")
    # The largest force need not come with the largest strain, or with the largest compression.
    rows["force ratio"] = rows["force ratio"].groupby(level=["member", "check"]).transform("max")
    outside_the_curve = (rows.index.get_level_values("check") == "N with M") & (rows["force ratio"] >= 1)
    rows.loc[outside_the_curve & (rows["ratio"] < 1), "verdict"] = "yields"
    return rows[~rows.index.duplicated()]


@dataclass(frozen=True)
class Suite(Shown):
    """The responses of one case to several motions, as `analyze_suite` gives them.

    `plot` draws the envelope of `moment`, `shear` or `axial` force, or the N-M `interaction`.

    Attributes
    ----------
    runs : sequence of sequence of Response
        For each motion, its response in each direction: one for `dynamic`, and two for a static method. A motion's
        result is the worse of them.
    """

    runs: Sequence[Sequence[Response]]

    @property
    def responses(self) -> list[Response]:
        """The responses come in one list, motion by motion."""
        return [response for run in self.runs for response in run]

    def results(self) -> pd.DataFrame:
        """Tabulate every reported quantity under each motion.

        Returns
        -------
        DataFrame
            A row for each quantity and place, in the unit that its name carries. The columns are the motions, numbered
            from 1, and then their `mean` and their `envelope`.
        """
        by_direction = [pd.concat(map(reported, run), axis=1) for run in self.runs]
        table = pd.DataFrame({str(number): _largest(both) for number, both in enumerate(by_direction, start=1)})
        return table.assign(mean=table.mean(axis=1), envelope=_largest(table))

    @cached_property
    def _checks(self) -> list[list[pd.DataFrame]]:
        return [[response.checks() for response in run] for run in self.runs]

    def checks(self) -> pd.DataFrame:
        """Check the members under all the motions.

        Returns
        -------
        DataFrame
            The envelope of `Response.checks`. With several motions it also has the `mean ratio`, and the number from 1
            of the `motion` that governs.
        """
        each = [_worst(tables) for tables in self._checks]
        if len(each) == 1:
            return each[0]
        table = _worst([one.assign(motion=number) for number, one in enumerate(each, start=1)])
        table.insert(1, "mean ratio", pd.concat([one["ratio"] for one in each], axis=1).mean(axis=1))
        return table

    def governing(self) -> tuple[int, Response]:
        """Find the run with the largest ratio of demand to capacity.

        Returns
        -------
        motion : int
            The place of its motion, from 0.
        response : Response
            That motion's response, in the direction that governs.
        """
        ratios = np.array([[table["ratio"].max() for table in tables] for tables in self._checks])
        motion, direction = divmod(int(ratios.argmax()), ratios.shape[1])
        return motion, self.runs[motion][direction]

    def judge(self) -> Verdict:
        """Say whether the tunnel holds under every motion, fails, or cannot be judged.

        Returns
        -------
        Verdict
            Its `status` is one of those three, and its `reasons` say why. A motion under which the tunnel surely fails
            decides it, whatever is in doubt under the others.
        """
        whole = judge(self.responses, self.checks())
        if whole.status != CANNOT_BE_JUDGED or len(self.runs) == 1:
            return whole
        each = [judge(run, _worst(tables)) for run, tables in zip(self.runs, self._checks, strict=True)]
        failures = [verdict for verdict in each if verdict.status == FAILS]
        return max(failures, key=lambda verdict: verdict.ratio, default=whole)

    def verdict(self) -> str:
        """Give the verdict of `judge` in words."""
        return str(self.judge())

    def warnings(self) -> list[str]:
        """List what `out_of_range` says of the responses, with each message once."""
        return list(dict.fromkeys(message for response in self.responses for message in out_of_range(response)))


def paired(motions: Sequence[Motion], verticals: Sequence[Motion] = ()) -> list[Pair]:
    """Pair each horizontal motion with its vertical one.

    Parameters
    ----------
    motions : sequence of Motion
        One or more horizontal motions.
    verticals : sequence of Motion
        No vertical motion, one for all, or one for each.

    Returns
    -------
    list of (Motion, Motion or None)
        The pairs, in the order of `motions`.

    Raises
    ------
    InputError
        If there is no motion, or the counts do not agree.
    """
    if not len(motions) or len(verticals) not in (0, 1, len(motions)):
        raise InputError(
            f"Give one or more motions, and no vertical one, one for all, or one for each of the {len(motions)}."
        )
    ups: list[Motion | None] = [as_motion(motion) for motion in verticals] or [None]
    return [(as_motion(motion), ups[place % len(ups)]) for place, motion in enumerate(motions)]


def analyze_suite(case: Case, method: str, motions: Sequence[Motion], verticals: Sequence[Motion] = ()) -> Suite:
    """Run `analyze` under each of several motions. A static method is pushed both ways.

    Parameters
    ----------
    case : Case
        The ground, the box and the settings.
    method : str
        One of `METHODS`.
    motions : sequence of Motion
        One or more horizontal motions.
    verticals : sequence of Motion
        No vertical motion, one for all, or one for each.

    Returns
    -------
    Suite
        The responses, with their mean, their envelope and one verdict.

    Raises
    ------
    InputError
        If there is no motion or the counts do not agree, and wherever `analyze` raises it.

    Examples
    --------
    >>> motions = [cc.named_motion("ec8:ground=A,ag=0.1", seed=seed) for seed in (0, 1)]
    >>> suite = cc.analyze_suite(cc.load_case("duct"), "springs", motions)
    >>> list(suite.results().columns)
    ['1', '2', 'mean', 'envelope']
    """
    runs = []
    for motion, vertical in paired(motions, verticals):
        runs.append([analyze(case, method, motion.scaled(sign), vertical) for sign in directions(method)])
    return Suite(runs)
