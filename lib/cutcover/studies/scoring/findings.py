"""A computed counterpart of something that a paper prints or claims."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

NEAR_THING = "a near thing"


@dataclass(frozen=True)
class Finding:
    """For a claim, `value` is whether it holds and `note` gives the evidence."""

    id: str
    value: float
    motion: str
    note: str = ""
    role: Literal["predicted", "calibrated"] = "predicted"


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
    others = {change: {one.id: bool(one.value) for one in found} for change, found in reruns.items()}
    marked = []
    for finding in findings:
        holds = bool(finding.value)
        turning = [change for change, verdicts in others.items() if verdicts.get(finding.id, holds) != holds]
        if turning and ".claim." in finding.id:
            lead = "it also turns" if NEAR_THING in finding.note else f"this is {NEAR_THING}, which turns"
            finding = replace(finding, note=f"{finding.note}; {lead} with {', or '.join(turning)}")
        marked.append(finding)
    return marked
