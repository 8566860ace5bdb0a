"""What a notebook shows, and saves when it is given an `output` folder."""

import io
import json
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import HTML, Image, Markdown, display
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from cutcover.errors import show_warning
from cutcover.studies.findings import Finding
from cutcover.workbook import scorecard
from cutcover.workbook.parameters import PARAMETERS, Common, assignments, checked

_MOTION_LABELS = {
    "stand-in": "uses a synthetic STAND-IN motion",
    "substitute": "uses a substitute for the paper's motion",
}


def _number(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"


class Report:
    """`source` is the label of the least trusted motion behind whatever is shown next."""

    def __init__(self, parameters: Common) -> None:
        self.parameters: Any = parameters
        self.source = "none"
        self.scorecard = scorecard.score([])
        self._folder = Path(parameters.output) if parameters.output else None
        if self._folder:
            self._folder.mkdir(parents=True, exist_ok=True)

    def _label(self, source: str | None) -> str:
        labels = [
            "QUICK RUN, on a coarser model" * self.parameters.quick,
            _MOTION_LABELS.get(source or self.source),
        ]
        return "; ".join(filter(None, labels))

    def figure(self, name: str, figure: Figure, *, source: str | None = None, key: bool = False) -> None:
        """Show a figure. A key figure also goes on the report's front page."""
        if label := self._label(source):
            figure.supxlabel(label, fontsize="small", color="0.35", x=0.99, ha="right")
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=100)
        display(Image(image.getvalue()))
        if self._folder:
            (self._folder / f"{'key_' * key}{name}.png").write_bytes(image.getvalue())

    def table(self, name: str, table: pd.DataFrame, *, source: str | None = None, folded: bool = False) -> None:
        label = self._label(source)
        html = table.to_html(float_format=_number, na_rep="", border=0) + f"<p><small>{label}</small></p>"
        display(HTML(f"<details><summary>{name.replace('_', ' ')}</summary>{html}</details>" if folded else html))
        if self._folder:
            (table.assign(label=label) if label else table).to_csv(self._folder / f"{name}.csv")

    def say(self, markdown: str) -> None:
        display(Markdown(markdown))

    def score(self, findings: Iterable[Finding]) -> pd.DataFrame:
        """Add the findings to the scorecard, and give their rows."""
        rows = scorecard.score(findings, quick=self.parameters.quick)
        kept = self.scorecard.drop(rows.index, errors="ignore")
        self.scorecard = pd.concat([kept, rows]) if len(kept) else rows
        return rows

    def verdicts(self) -> None:
        """Show how the scorecard stands: by table, by quantity and claim by claim."""
        views = {
            "tally": scorecard.tally,
            "tally_by_quantity": scorecard.tally_by_quantity,
            "claims": scorecard.claims,
        }
        for name, view in views.items():
            if len(table := view(self.scorecard)):
                self.table(name, table, source="none")  # the rows carry their own motion label

    def finish(self, **headlines: float) -> None:
        """Print the headline numbers, and save them with the scorecard."""
        print("\n".join(f"{name} = {value:.3g}" for name, value in headlines.items()))
        if self._folder:
            self.scorecard.to_csv(self._folder / "scorecard.csv")
            numbers = {name: float(f"{value:.4g}") for name, value in headlines.items()}
            (self._folder / "headlines.json").write_text(json.dumps(numbers, indent=2))


def start(name: str, namespace: Mapping[str, Any]) -> Report:
    """Check a notebook's parameters, given its `globals()`, and open its report."""
    # papermill only warns of a name that it does not know, so the cell that it injected is read back.
    injected = [cell for cell in namespace.get("In", []) if cell.startswith("# Parameters\n")]
    names = [*PARAMETERS[name].model_fields, *(key for cell in injected for key in assignments(cell))]
    values = {key: namespace[key] for key in names if key in namespace}
    if os.environ.get("CUTCOVER_QUICK") == "1":  # nbval cannot pass parameters
        values["quick"] = True
    report = Report(checked(name, values))
    warnings.showwarning = show_warning  # type: ignore[assignment]
    threadpool_limits(1)  # so that results do not depend on the number of cores
    return report
