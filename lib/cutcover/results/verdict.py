"""The one verdict on a tunnel: it holds, it fails, or it cannot be judged."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from cutcover.errors import Doubt
from cutcover.results.checks import FOR_REPLICATION_ONLY, UNCHECKED, governing, members_that_fail
from cutcover.results.response import Response
from cutcover.results.validity import doubts

Status = Literal["holds", "fails", "cannot be judged"]
HOLDS: Status = "holds"
FAILS: Status = "fails"
CANNOT_BE_JUDGED: Status = "cannot be judged"
MESH_ERROR = 0.06  # over the seeded tunnels, the default mesh missed no member's force by more than this share
ONE_WAY = Doubt(
    "The box is not symmetric, and this static analysis pushes it one way only.",
    "To settle it, use analyze_suite, which pushes both ways.",
    is_unsafe=True,
)


@dataclass(frozen=True)
class Verdict:
    """A verdict says whether a tunnel holds, with the reasons. `Response.judge` and `Suite.judge` give it.

    Attributes
    ----------
    ratio : float
        The governing demand over its capacity. It is NaN if the members are not checked.
    governing : str
        Which member and check that is, in a sentence.
    outcome : str
        How many members fail, in a sentence.
    doubts : tuple of Doubt
        Each way in which the analysis has left what it can represent.
    fails_at_rest : bool
        Whether a member fails under gravity alone, whatever the earthquake does.

    Examples
    --------
    >>> motion = cc.named_motion("ec8:ground=B,ag=0.1")
    >>> cc.analyze(cc.load_case("underpass"), "acceleration", motion).judge().status
    'holds'
    >>> cc.analyze(cc.load_case("underpass"), "cosine", motion).judge().status
    'cannot be judged'
    """

    ratio: float
    governing: str
    outcome: str
    doubts: tuple[Doubt, ...] = ()
    fails_at_rest: bool = False

    @property
    def status(self) -> Status:
        """The status is one of `holds`, `fails` and `cannot be judged`."""
        # A failure stands if every doubt could only have made it worse.
        if self.fails_at_rest or (self.ratio >= 1 and all(doubt.is_unsafe for doubt in self.doubts)):
            return FAILS
        return CANNOT_BE_JUDGED if self.doubts else HOLDS

    @property
    def heading(self) -> str:
        """The heading gives the status as the first line of a report."""
        return f"Verdict: {self.status}."

    @property
    def reasons(self) -> list[str]:
        """The reasons are in plain words. If the tunnel cannot be judged, each says what would settle it."""
        if self.status == CANNOT_BE_JUDGED:
            reasons = [str(doubt) for doubt in self.doubts]
            return [*reasons, f"As computed, {self.governing}"] if self.governing else reasons
        reasons = [f"{self.governing} {self.outcome}"]
        if self.fails_at_rest:
            reasons.append("Gravity alone is enough to fail a member.")
        if self.doubts:
            reasons.append("The failure stands, but its ratio is in doubt.")
        return reasons + [doubt.reason for doubt in self.doubts]

    @property
    def is_in_range(self) -> bool:
        """An analysis in range can be acted on. Gravity alone may fail a tunnel whose shaking is in doubt."""
        return self.status != CANNOT_BE_JUDGED and all(doubt.is_unsafe for doubt in self.doubts)

    @property
    def is_close(self) -> bool:
        """A close verdict has a ratio so near 1 that a finer mesh could turn it."""
        return self.status != CANNOT_BE_JUDGED and abs(self.ratio - 1) <= MESH_ERROR

    def doubting(self, more: Iterable[Doubt]) -> "Verdict":
        """Add doubts to the verdict.

        Parameters
        ----------
        more : iterable of Doubt
            The further doubts. Of doubts that differ only in their numbers, the first is kept.

        Returns
        -------
        Verdict
            A copy with those doubts too.
        """
        distinct: dict[str, Doubt] = {}
        for doubt in (*self.doubts, *more):
            distinct.setdefault(_words(doubt.reason), doubt)
        return replace(self, doubts=tuple(distinct.values()))

    def unsaid(self, warnings: Iterable[str]) -> list[str]:
        """Pick the warnings that the verdict does not give as its reasons.

        Parameters
        ----------
        warnings : iterable of str
            The messages, such as those of `out_of_range`.

        Returns
        -------
        list of str
            Those that differ from every doubt in more than their numbers.
        """
        said = {_words(doubt.reason) for doubt in self.doubts}
        return [message for message in warnings if _words(message) not in said]

    def beside_finer(self, finer: "Verdict") -> "Verdict":
        """Weigh the verdict against that of a finer model.

        Parameters
        ----------
        finer : Verdict
            The verdict on the same case with a finer mesh.

        Returns
        -------
        Verdict
            This one if both ratios lie on the same side of 1, or else a copy with the doubt that it has not converged.
        """
        if (finer.ratio >= 1) == (self.ratio >= 1):
            return self
        reason = f"The run has not converged: a finer mesh moves the ratio from {self.ratio:.3f} to {finer.ratio:.3f}."
        remedy = "To settle it, strengthen the member, or refine the case until its ratio stays on one side of 1."
        return self.doubting([Doubt(reason, remedy)])

    def __str__(self) -> str:
        opening = ["The tunnel cannot be judged."] if self.status == CANNOT_BE_JUDGED else []
        return " ".join(opening + self.reasons)


def _words(message: str) -> str:
    """Strip a message down to its letters, since its numbers differ from motion to motion."""
    return "".join(filter(str.isalpha, message))


def _fails_at_rest(response: Response) -> bool:
    """Say whether gravity fails a member in shear, where the force is known whatever the law of bending."""
    data = response.data
    ratios = abs(data["static_shear_kn"].values) / data["shear_capacity_kn"].values
    return bool(ratios[~data["rigid"].values].max() >= 1 - 1e-9)


def judge(responses: Sequence[Response], checks: pd.DataFrame) -> Verdict:
    """Give the verdict on one case, from its responses and the envelope of their `checks`."""
    if (checks["verdict"] == UNCHECKED).any():
        return Verdict(float("nan"), governing="", outcome="", doubts=(Doubt(FOR_REPLICATION_ONLY, ""),))
    ratio = float(checks["ratio"].iloc[0])
    verdict = Verdict(ratio, governing(checks), members_that_fail(checks), fails_at_rest=_fails_at_rest(responses[0]))
    return verdict.doubting(doubt for response in responses for doubt in doubts(response))
