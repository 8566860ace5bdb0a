"""A computed counterpart of something that a paper prints or claims."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

NEAR_THING = "a near thing"
Claim = tuple[bool, str]  # whether a paper's claim holds, and the evidence in words


@dataclass(frozen=True)
class Finding:
    """A finding is our result for one row of a paper's table.

    Attributes
    ----------
    id : str
        The row's id in `data/papers`.
    value : float
        The result, in the row's unit. For a claim, it is whether the claim holds.
    motion : str
        What the result rests on: `real`, `substitute`, `matched`, `stand-in` or `none`.
    note : str
        A remark for the scorecard. For a claim, it gives the evidence.
    role : str
        It is `calibrated` if an input was fitted to this value, which keeps it out of the counts, and else `predicted`.
    """

    id: str
    value: float
    motion: str
    note: str = ""
    role: Literal["predicted", "calibrated"] = "predicted"


def judged(paper: str, source: str, **claims: Claim) -> list[Finding]:
    """Make the findings of claims that rest on one `source` of motion. Each keyword is the last part of an id."""
    return [Finding(f"{paper}.claim.{name}", holds, source, evidence) for name, (holds, evidence) in claims.items()]


def with_near_things(findings: Iterable[Finding], reruns: Mapping[str, Iterable[Finding]]) -> list[Finding]:
    """Mark each claim whose verdict turns when the analysis is repeated in another, equally good way.

    Parameters
    ----------
    findings : iterable of Finding
        Those that are to be scored.
    reruns : mapping of str to iterable of Finding
        The same study's findings on other meshes or under other waves, by a few words on what was changed.

    Returns
    -------
    list of Finding
        The `findings`, with their values unchanged. The note of such a claim names the reruns that turn it.
    """
    verdicts = {(one.id, change): bool(one.value) for change, found in reruns.items() for one in found}
    marked = []
    for finding in findings:
        opposite = not finding.value
        turning = [change for change in reruns if verdicts.get((finding.id, change)) == opposite]
        if turning and ".claim." in finding.id:
            lead = "it also turns" if NEAR_THING in finding.note else f"this is {NEAR_THING}, which turns"
            finding = replace(finding, note=f"{finding.note}; {lead} with {', or '.join(turning)}")
        marked.append(finding)
    return marked
