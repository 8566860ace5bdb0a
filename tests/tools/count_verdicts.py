"""Count the three verdicts over seeded ordinary tunnels, and say why some cannot be judged."""

import re
import sys
from collections import Counter

import cutcover as cc
from cutcover.errors import ignoring_warnings
from cutcover.studies.verification.ordinary import ordinary_case, ordinary_motion

USUAL_MODELS = {"analysis.soil": "equivalent_linear", "box.bending": "takeda"}


def count(seeds, changes):
    statuses = Counter()
    reasons = Counter()
    for seed in seeds:
        case = ordinary_case(seed).replace(changes).refined(0.5)
        verdict = cc.analyze(case, "dynamic", ordinary_motion(seed)).judge()
        statuses[verdict.status] += 1
        if verdict.status == "cannot be judged":
            reasons.update({re.sub(r"[\d.]*\d", "#", doubt.reason)[:75] for doubt in verdict.doubts})
    print(dict(statuses), *(f"  {number:3} {reason}" for reason, number in reasons.most_common()), sep="\n")


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 100)
    with ignoring_warnings():
        for label, changes in ("With the usual models", USUAL_MODELS), ("With the models that were drawn", {}):
            print(label)
            count(seeds, changes)
