"""The short table by which each kind of thing shows itself in Jupyter."""

from collections.abc import Iterable, Mapping
from functools import singledispatch
from html import escape
from typing import Any

import pandas as pd

from cutcover.analysis import Suite
from cutcover.cases import Case
from cutcover.figures.views import motion_label
from cutcover.ground import ColumnResponse, FreeFieldSnapshot, Profile, SiteResponse, natural_modes
from cutcover.motions import Motion
from cutcover.results import Collapse, Response, Verdict, out_of_range
from cutcover.text.tables import html_table
from cutcover.units import GAL

Content = tuple[str, Mapping[str, Any] | pd.DataFrame, Iterable[str]]  # a title, values, and sentences under them


@singledispatch
def _content(shown: Any) -> Content:
    """Return what a card says. Each kind of thing registers its own function below."""
    raise TypeError(f"A {type(shown).__name__} has no card.")


@_content.register
def _case(case: Case) -> Content:
    box = case.box
    speeds = case.ground.profile().values("vs")
    values = {
        "spans (m)": " + ".join(f"{span:g}" for span in box.spans_m),
        "height (m)": box.height_m,
        "storeys": len(box.floors) + 1,
        "cover (m)": box.cover_m,
        "layers": len(case.ground.layers),
        "their Vs (m/s)": f"{speeds.min():.0f} to {speeds.max():.0f}",
        "soil": case.analysis.soil,
        "members": f"{box.bending} in bending, {box.shear} in shear",
        "contact": "bonded" if case.contact.bonded else "can slip and open",
    }
    return case.name or "A case", values, []


@_content.register
def _motion(motion: Motion) -> Content:
    values = {
        "kind": motion.kind,
        "duration (s)": motion.time[-1],
        "time step (s)": motion.dt,
        "peak acceleration (gal)": motion.pga / GAL,
        "peak velocity (cm/s)": 100 * motion.pgv,
    }
    return motion.name or "A motion", values, motion.warnings


@_content.register
def _profile(profile: Profile) -> Content:
    columns = {
        "thickness": "thickness (m)",
        "vs": "Vs (m/s)",
        "density": "density (t/m3)",
        "poisson": "Poisson's ratio",
    }
    table = pd.DataFrame({label: profile.values(name) for name, label in columns.items()})
    table.index += 1  # layers count from 1
    period = natural_modes(profile, 1).periods[0]
    sentence = f"The half-space has {profile.half_space.vs:.0f} m/s. The period is {period:.3g} s."
    return "Layered ground", table, [sentence]


@_content.register
def _site(site: SiteResponse) -> Content:
    values = {
        "input peak (gal)": site.motion.pga / GAL,
        "surface peak (gal)": site.max_acceleration[0] / GAL,
        "peak shear strain (%)": 100 * site.max_strain.max(),
        "at a depth of (m)": site.profile.mid_depths[site.max_strain.argmax()],
        "period of the softened ground (s)": natural_modes(site.profile, 1).periods[0],
    }
    return "Equivalent-linear site response", values, site.warnings


@_content.register
def _snapshot(snapshot: FreeFieldSnapshot) -> Content:
    values = {
        "time (s)": snapshot.time,
        "racking (cm)": 100 * snapshot.racking,
        "between the depths (m)": "{:g} and {:g}".format(*snapshot.between),
    }
    return "The free field at peak racking", values, snapshot.site.warnings


@_content.register
def _column(column: ColumnResponse) -> Content:
    values = {
        "surface peak (gal)": column.surface.pga / GAL,
        "surface peak, vertical (gal)": column.surface_vertical.pga / GAL,
        "peak shear strain (%)": 100 * column.max_strain.max(),
    }
    return "Time-domain site response", values, []


@_content.register
def _response(response: Response) -> Content:
    data = response.data
    values = {"racking (cm)": 100 * float(data["racking_m"])}
    if "free_field_racking_m" in data:
        values["free field's racking (cm)"] = 100 * float(data["free_field_racking_m"])
    values["storey shear (kN/m)"] = float(data["storey_shear_kn"])
    values["largest shear index, 1 at capacity"] = float(response.shear_ratios().max())
    values["largest bending index, 2 at yield"] = float(data["peak_mu_m"].max())
    title = _title(response, f"by the method {data.attrs['method']}")
    if "envelope_moment_knm" not in data:  # it was stored without what the checks need
        return title, values, out_of_range(response)
    return title, values, _judged(response.judge(), out_of_range(response))


def _title(result: Response | Collapse, how: str) -> str:
    return f"{result.case.name or 'A case'}, {how}, under {result.data.attrs['motion'] or 'a motion'}"


def _judged(verdict: Verdict, warnings: Iterable[str]) -> list[str]:
    """Return a verdict's sentences, followed by the warnings that it does not already give."""
    return [verdict.heading, *verdict.reasons, *verdict.unsaid(warnings)]


@_content.register
def _collapse(result: Collapse) -> Content:
    data = result.data
    values = {
        "racking (cm)": 100 * float(data["racking_m"]),
        "largest shear over strength": float(data["peak_shear_ratio"].max()),
        "clearance lost (m)": float(data["sag_m"]),
    }
    return _title(result, "with fibre members"), values, [result.verdict(), *result.warnings]


@_content.register
def _suite(suite: Suite) -> Content:
    title = f"The method {suite.responses[0].data.attrs['method']} under {len(suite.runs)} motion(s)"
    return title, suite.checks().drop(columns="working").head(5), _judged(suite.judge(), suite.warnings())


def card(shown: Any) -> str:
    """Return the HTML of a thing's card: a title, a short table, and any verdict or warnings."""
    title, values, sentences = _content(shown)
    if isinstance(values, pd.DataFrame):
        table = html_table(values, header=True)
    else:
        table = html_table(pd.Series(values, dtype=object).to_frame(), header=False)
    notes = "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)
    return f"<p><b>{escape(title)}</b></p>{table}{notes}<p><small>{motion_label(shown)}</small></p>"
