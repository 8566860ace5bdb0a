"""What a notebook shows, and saves when it is given an `output` folder."""

import base64
import html
import json
import math
import re
import sys
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from IPython import get_ipython
from IPython.display import HTML, DisplayHandle, Markdown, display
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from cutcover.errors import EXPECTED, InputError, show_warning, showing_once
from cutcover.figures.animation import Animated
from cutcover.figures.data import figure_data
from cutcover.figures.explorer import Explorer
from cutcover.figures.sketches import sketch
from cutcover.figures.style import MOTION_LABELS, to_png
from cutcover.motions.catalogue import STAND_INS_USED, stand_in_note
from cutcover.results import Response, export
from cutcover.results.variables import VARIABLES
from cutcover.studies.scoring import scorecard
from cutcover.studies.scoring.findings import Finding
from cutcover.text.tables import html_table, write_csv
from cutcover.workbook.running import manifest, pages, prose
from cutcover.workbook.running.declarations import PROSE, Common
from cutcover.workbook.running.live_parameters import parameters_in
from cutcover.workbook.running.pages import SAVED_AS
from cutcover.workbook.running.run_inputs import RunInputs


class Report:
    """A notebook's report, which shows its figures and tables, and in a run of `cutcover run` saves them too.

    A notebook gets one from `start`. Whatever is marked `key` also goes into the summary of the whole run.

    Parameters
    ----------
    parameters : pydantic.BaseModel
        The notebook's parameters, checked. They are kept as the attribute of that name.
    inputs : RunInputs, optional
        What follows the files that the run reads. `start` provides it.

    Attributes
    ----------
    source : str
        Set this to the source of the least trusted motion behind whatever is shown next: `real`, `substitute`,
        `matched` or `stand-in`. It is `none` at first. Figures and tables are labelled by it.
    model : str
        Whose scores `verdicts`, `agrees` and `conclude` use: those of the `assumed` model, or of the `recovered` one.
    scorecard, recovered_scorecard : pandas.DataFrame
        The rows that `score` and `score_recovered` have judged so far.
    withheld : list of str
        The first words of each passage of prose whose condition failed.
    """

    def __init__(self, parameters: Common, inputs: RunInputs | None = None) -> None:
        self.parameters: Any = parameters
        self.withheld: list[str] = []
        self._inputs = inputs or RunInputs("", parameters, {})
        self._has_default_passages = False
        self._provisional: list[tuple[DisplayHandle, str]] = []  # passages of the default run, and their other text
        self._expected: dict[str, str] = {}  # the words of each expected warning, and its explanation
        self._note = ""
        self._note_on_screen: DisplayHandle | None = None
        self.source = "none"
        self.model = "assumed"
        self.scorecard = scorecard.score([])
        self.recovered_scorecard = scorecard.score([])
        self._conclusions: list[str] = []
        self._folder = Path(parameters.output) if parameters.output else None
        if self._folder:
            self._folder.mkdir(parents=True, exist_ok=True)

    def _label(self, source: str | None) -> str:
        quick = "QUICK RUN, on a coarser model" if self.parameters.quick else ""
        return "; ".join(filter(None, [quick, MOTION_LABELS.get(source or self.source)]))

    def _show(self, bundle: dict[str, Any], file: str) -> None:
        display(bundle, raw=True, metadata={SAVED_AS: file} if self._folder else None)

    def _save(self, stem: str, figure: Figure, image: bytes) -> None:
        if self._folder:
            (self._folder / f"{stem}.png").write_bytes(image)
            figure.set_layout_engine(None)  # so that the PDF has the layout of the PNG
            figure.savefig(self._folder / f"{stem}.pdf", metadata={"CreationDate": None})
            write_csv(figure_data(figure), self._folder / f"{stem}.csv", index=False)

    def figure(self, name: str, figure: Figure, *, source: str | None = None, key: bool = False) -> None:
        """Show a figure, and save it as PNG and PDF beside its data.

        Its caption is the Markdown cell below, if that begins with `**Figure`.

        Parameters
        ----------
        name : str
            The stem of its files.
        figure : matplotlib.figure.Figure
            The figure to show.
        source : str, optional
            The source of the motion behind it, if that is not the report's own `source`.
        key : bool
            Whether it goes into the summary too. Its files' names then begin with `key_`.
        """
        self._show_and_save(f"key_{name}" if key else name, figure, name, self._label(source))

    def _show_and_save(self, stem: str, figure: Figure, text: str, label: str = "") -> None:
        image = to_png(figure, label)
        self._show(_picture(image, text), f"{stem}.png")
        self._save(stem, figure, image)

    def sketch(self, *names: str) -> None:
        """Show sketches of loads, which rest on no analysis and so carry no label.

        Parameters
        ----------
        *names : str
            The sketches to draw side by side, such as `racking`.

        Raises
        ------
        InputError
            If no name is given, or one is unknown.
        """
        stem = f"sketch_{'_'.join(names)}"
        self._show_and_save(stem, sketch(*names), stem)

    def explore(self, explorer: Explorer, *, source: str | None = None) -> None:
        """Show sliders in a live notebook, and their first figure anywhere else.

        Parameters
        ----------
        explorer : Explorer
            The sliders, with the function that draws their figure.
        source : str, optional
            The source of the motion behind it, if that is not the report's own `source`.
        """
        figure, note = explorer.figure()
        label = self._label(source)
        image = to_png(figure, label)
        bundle = _picture(image, "explorer")
        if not self._folder:
            self._widget = explorer.widget(label, image, note)
            bundle |= self._widget._repr_mimebundle_() | {"text/plain": "explorer"}
        self._show(bundle, "explorer.png")
        self._save("explorer", figure, image)

    def animate(self, name: str, film: Animated, *, source: str | None = None) -> None:
        """Show an animation, and save it as a GIF, which goes into the summary too.

        Parameters
        ----------
        name : str
            The file is `key_NAME.gif`.
        film : Animated
            The animation. It gets 40 frames, or 8 in a quick run.
        source : str, optional
            The source of the motion behind it, if that is not the report's own `source`.
        """
        frames = 8 if self.parameters.quick else 40
        gif = film.gif(frames, self._label(source))
        file = f"key_{name}.gif"
        picture = f'<img alt="animation" src="data:image/gif;base64,{base64.b64encode(gif).decode()}">'
        self._show({"text/html": picture, "text/plain": name}, file)
        if self._folder:
            (self._folder / file).write_bytes(gif)

    def table(
        self, name: str, table: pd.DataFrame, *, source: str | None = None, folded: bool = False, key: bool = False
    ) -> None:
        """Show a table, and save it as CSV.

        Parameters
        ----------
        name : str
            The stem of its file, and its title if it is folded.
        table : pandas.DataFrame
            The table to show.
        source : str, optional
            The source of the motion behind it, if that is not the report's own `source`.
        folded : bool
            Whether the reader has to click to see it.
        key : bool
            Whether it goes into the summary too.
        """
        label = self._label(source)
        readable = _readable(table)
        shown = html_table(readable, label)
        if folded:
            title = html.escape(name.replace("_", " "))
            shown = f'<details data-table="{title}"><summary>{title}</summary>{shown}</details>'
        display(HTML(shown))
        if key:
            self._conclusions.append(pages.markdown_table(readable))
        if self._folder:
            write_csv(table.assign(label=label) if label else table, self._folder / f"{name}.csv")

    def values(self, name: str, values: Mapping[str, float], *, source: str | None = None) -> None:
        """Show a few numbers as a table, and save it as CSV.

        Parameters
        ----------
        name : str
            The stem of its file.
        values : mapping of str to float
            Each number, under a label that ends with its unit.
        source : str, optional
            The source of the motion behind them, if that is not the report's own `source`.
        """
        self.table(name, pd.Series(values, dtype=float).to_frame("value"), source=source)

    def by_hand(self, name: str, pairs: Mapping[str, tuple[float, float]], *, source: str | None = "none") -> None:
        """Show each quantity as worked by hand and as the library gives it, with their difference in percent.

        Parameters
        ----------
        name : str
            The table is saved as `by_hand_NAME.csv`.
        pairs : mapping of str to (float, float)
            The value by hand and the library's, under a label that ends with their unit.
        source : str, optional
            The source of the motion behind them. By default they rest on none. With None, it is the report's `source`.
        """
        table = pd.DataFrame(pairs, index=["by hand", "by the library"], dtype=float).T
        difference = 100 * (table["by hand"] / table["by the library"] - 1)
        table["difference (%)"] = difference.round(1) + 0  # adding zero turns -0 into 0
        self.table(f"by_hand_{name}", table, source=source)

    def export(self, name: str, response: Response) -> None:
        """Save a response as CSV, netCDF and VTK, if the report has a folder.

        Parameters
        ----------
        name : str
            The stem of the three files.
        response : Response
            The result of an analysis.
        """
        if self._folder:
            for suffix in "csv", "nc", "vtu":
                export(response, self._folder / f"{name}.{suffix}")

    def say(self, markdown: str, *, key: bool = False) -> None:
        """Show a computed sentence.

        Parameters
        ----------
        markdown : str
            The text, in Markdown.
        key : bool
            Whether it goes into the summary too.
        """
        display(Markdown(markdown))
        if key:
            self._conclusions.append(markdown)

    def prose(self, text: str, variables: Mapping[str, Any]) -> None:
        """Show Markdown that follows the run. A cell that begins with `%%prose` calls this.

        Parameters
        ----------
        text : str
            A Jinja template. `{{ x }}` shows a value, and `{% if x > 1 %}...{% endif %}` shows a sentence only while
            that holds. The condition `default_run` is true only of the default inputs on the real records.
        variables : mapping
            What the template may name.
        """
        is_default = not self._inputs.differences()
        shown = prose.render(text, variables, default_run=is_default)
        self.withheld += shown.withheld
        self._has_default_passages |= prose.DEFAULT_RUN in text
        if is_default and prose.DEFAULT_RUN in text:  # a later cell may still make this another run
            otherwise = prose.render(text, variables, default_run=False).markdown
            self._provisional.append((display(Markdown(shown.markdown), display_id=True), otherwise))
        elif shown.markdown:
            display(Markdown(shown.markdown))

    def show_inputs(self, _cell: object = None) -> None:
        """Show which files the run has read, and how it differs from the default run. Later calls update that note.

        Parameters
        ----------
        _cell : object, optional
            It is ignored. IPython calls this after every cell, and passes that cell's result.
        """
        note = self._inputs.in_words(self._has_default_passages)
        if self._note_on_screen is None:
            self._note_on_screen = display(Markdown(note), display_id=True)
        elif note != self._note:
            self._note_on_screen.update(Markdown(note))
        self._note = note
        if self._provisional and self._inputs.differences():
            for passage, otherwise in self._provisional:
                passage.update(Markdown(otherwise))
            self._provisional.clear()

    def expect(self, words: str, why: str) -> None:
        """Keep a warning in this notebook, where it is explained, and out of the terminal.

        Parameters
        ----------
        words : str
            Any part of the warning's message.
        why : str
            What the reader should make of it. It follows the first such warning.
        """
        self._expected[words] = why

    def show_warning(self, message: Warning | str) -> None:
        """Show a warning with the case that it is about, and with its explanation if it is expected.

        Parameters
        ----------
        message : Warning or str
            The warning. After `start`, each of Python's warnings comes here once.
        """
        case = getattr(message, "case", "")
        text = f"{message} (Case: {case}.)" if case else str(message)
        for words, why in self._expected.items():
            if words in text:
                print(f"{EXPECTED}{text} {why}".strip(), file=sys.stderr)
                self._expected[words] = ""
                return
        show_warning(text)

    def exercise(self, question: str, answer: str) -> None:
        """Show a question, with its answer folded away.

        Parameters
        ----------
        question, answer : str
            Both are in Markdown.
        """
        display(Markdown(f"**Exercise.** {question}"))
        self.answer(answer)

    def answer(self, markdown: str) -> None:
        """Show the answer to an exercise, folded away.

        Parameters
        ----------
        markdown : str
            The answer, in Markdown.
        """
        opening, closing = pages.ANSWER_FOLD
        display(HTML(f"{opening}{pages.markdown(markdown)}{closing}"))

    def score(self, findings: Mapping[str, Any] | Iterable[Finding]) -> pd.DataFrame:
        """Judge results against the papers' tables in `data/papers`, and add them to the scorecard.

        Parameters
        ----------
        findings : mapping of str to number, or iterable of Finding
            Each result by its row's id, in that row's unit. A claim's result is True if it holds. The results of a
            mapping count as resting on `source`. A `Finding` also has a note, and may be marked as calibrated.

        Returns
        -------
        DataFrame
            Their rows of the scorecard, each with its verdict.

        Raises
        ------
        InputError
            If an id is in no table, a value is no number, or a table is faulty. The message names the row.
        """
        if isinstance(findings, Mapping | pd.Series):
            findings = [Finding(name, value, self.source) for name, value in findings.items()]
        rows = scorecard.score(findings, quick=self.parameters.quick)
        self.scorecard = _with_rows(self.scorecard, rows)
        return rows

    def score_recovered(self, findings: Iterable[Finding]) -> pd.DataFrame:
        """Judge the results of a recovered model, which has a scorecard of its own.

        Parameters
        ----------
        findings : iterable of Finding
            The results. Those to which the model was fitted are marked as calibrated.

        Returns
        -------
        DataFrame
            Their rows of `recovered_scorecard`, each with its verdict.
        """
        from cutcover.studies.back_analysis.recovery import with_roles  # it imports most of the studies

        rows = scorecard.score(with_roles(findings), quick=self.parameters.quick)
        self.recovered_scorecard = _with_rows(self.recovered_scorecard, rows)
        return rows

    @property
    def _shown_scores(self) -> pd.DataFrame:
        return self.recovered_scorecard if self.model == "recovered" else self.scorecard

    def agrees(self, result_id: str) -> bool:
        """Say whether a claim that has been scored holds, or a value is within its tolerance.

        Parameters
        ----------
        result_id : str
            The id of its row in the paper's table.

        Returns
        -------
        bool

        Raises
        ------
        InputError
            If that row has not been scored yet.
        """
        if result_id not in self._shown_scores.index:
            raise InputError(f"{result_id} has not been scored yet.")
        return bool(self._shown_scores.loc[result_id, "verdict"] == "agrees")

    def verdicts(self) -> None:
        """Show how the scorecard stands: claim by claim, by table and by quantity."""
        rows = self._shown_scores
        claims = scorecard.claims_in_words(rows)
        if claims:
            trial = "*This is a quick run, so these verdicts are only a trial.*\n\n" if self.parameters.quick else ""
            self.say(trial + claims)
        tally = scorecard.tally_in_words(rows)
        if len(tally):
            display(HTML(html_table(tally)))
            self.table("tally_by_quantity", scorecard.tally_by_quantity(rows), source="none", folded=True)
        for name, table in ("tally", scorecard.tally(rows)), ("claims", scorecard.claims(rows)):
            if self._folder and len(table):
                write_csv(table, self._folder / f"{name}.csv")

    def conclude(self, markdown: str) -> None:
        """Show the study's conclusion with its count of claims and values, and put it first in the summary.

        Parameters
        ----------
        markdown : str
            The conclusion, in Markdown.
        """
        text = f"{markdown} {scorecard.counts_in_words(self._shown_scores)}".strip()
        self.say(text)
        self._conclusions.insert(0, text)

    def finish(self, **headlines: float | str) -> None:
        """Print the headlines, and save them with the scorecard and the key text.

        Parameters
        ----------
        **headlines : float or str
            In a batch they are the run's row. They are also recorded in the notebook, where `scrapbook` reads them.
            `--strict` reads the one named `verdict`, which is a `Verdict`'s status.
        """
        lines = []
        saved: dict[str, float | str] = {}
        for name, value in headlines.items():
            if isinstance(value, str):
                lines.append(f"{name} = {value}")
                saved[name] = value
            else:
                lines.append(f"{name} = {value:.3g}")
                saved[name] = float(f"{value:.4g}")
        print("\n".join(lines))
        for name, value in headlines.items():
            _record_scrap(name, value)
        if STAND_INS_USED:
            self.say(f"*{stand_in_note(STAND_INS_USED)}*")
        if self._folder:
            self._save_scores(self._folder)
            self._save_summary(self._folder, saved)

    def _save_scores(self, folder: Path) -> None:
        self.scorecard.to_csv(folder / "scorecard.csv")
        if len(self.scorecard):
            scorecard.described(self.scorecard)[scorecard.DESCRIPTIONS].to_csv(folder / manifest.DESCRIPTIONS)
        if len(self.recovered_scorecard):
            self.recovered_scorecard.to_csv(folder / "back_analysis.csv")

    def _save_summary(self, folder: Path, headlines: Mapping[str, float | str]) -> None:
        """Save what the manifest and the book's front page say of this run."""
        about = {
            "changed_parameters": self._inputs.changed_parameters,
            "withheld": self.withheld,
            "differences": [html.unescape(sentence) for sentence in self._inputs.differences()],
        }
        (folder / manifest.RUN).write_text(json.dumps(about, indent=2))
        (folder / "headlines.json").write_text(json.dumps(headlines, indent=2))
        (folder / manifest.STAND_INS).write_text("\n".join(sorted(STAND_INS_USED)))
        conclusions = "\n\n".join(self._conclusions)
        if self._conclusions and self.source in MOTION_LABELS:
            conclusions += f"\n\n*Some of this {MOTION_LABELS[self.source]}.*"
        (folder / "conclusions.md").write_text(conclusions, encoding="utf-8")


def _picture(png: bytes, text: str) -> dict[str, Any]:
    return {"image/png": base64.b64encode(png).decode(), "text/plain": text}


def _record_scrap(name: str, value: float | str) -> None:
    """Record a value in the notebook, as `scrapbook.glue` does. JSON has no NaN or infinity, so those become None."""
    if get_ipython() is None:
        return
    data: float | str | None = value
    if not isinstance(value, str):
        data = float(value) if math.isfinite(value) else None
    scrap = {"name": name, "data": data, "encoder": "json", "version": 1}
    display({pages.SCRAP: scrap}, raw=True, metadata={"scrapbook": {"name": name, "data": True, "display": False}})


def _with_rows(card: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    kept = card.drop(rows.index, errors="ignore")
    return pd.concat([kept, rows]) if len(kept) else rows


def _with_unit(name: Any) -> Any:
    """Write the name of a result's variable, such as `racking_m`, as `racking (m)`. Any other name stays."""
    if name not in VARIABLES or "_mu_" in name:  # the m of `peak_mu_m` is for moment
        return name
    if found := re.fullmatch(r"(\w+)_(m|kn|knm|kpa|gal)", name):
        return f"{found[1].replace('_', ' ')} ({VARIABLES[name][0]})"
    return name


def _readable(table: pd.DataFrame) -> pd.DataFrame:
    """Put words in place of the scorecard's ids, and spaces in place of the underscores of headings."""
    if table.index.name == "id" and "paper_value" in table:
        table = scorecard.readable(table)
    table = table.rename(index=_with_unit, columns=_with_unit)
    return table.rename(columns=lambda name: re.sub(r"(?<!mu)_", " ", name) if isinstance(name, str) else name)


def _follow_the_kernel(report: Report, shell: Any) -> None:
    """Give the report the `%%prose` cells, and keep its note of the inputs up to date. An earlier report loses both."""

    def show_prose(line: str, cell: str) -> None:
        report.prose(f"{line}\n{cell}", shell.user_ns)

    shell.register_magic_function(show_prose, "cell", PROSE)
    for callback in list(shell.events.callbacks["post_run_cell"]):
        if isinstance(getattr(callback, "__self__", None), Report):
            shell.events.unregister("post_run_cell", callback)
    shell.events.register("post_run_cell", report.show_inputs)


def start(name: str, namespace: Mapping[str, Any]) -> Report:
    """Check a notebook's parameters, and open its report.

    Under this cell, the report then says which files the run reads, and how it differs from the default run.

    Parameters
    ----------
    name : str
        The notebook's name.
    namespace : mapping
        The notebook's `globals()`.

    Returns
    -------
    Report
        Its `parameters` hold the checked values.

    Raises
    ------
    InputError
        If a parameter is misspelt, of the wrong type or out of its range.

    Examples
    --------
    >>> report = cc.start("my_study", {"seed": "3"})
    >>> report.parameters.seed
    3
    """
    parameters = parameters_in(name, namespace)
    report = Report(parameters, RunInputs(name, parameters, namespace))
    shell = get_ipython()
    if shell:
        _follow_the_kernel(report, shell)
    warnings.showwarning = showing_once(report.show_warning)
    threadpool_limits(1)  # so that results do not depend on the number of cores
    return report
