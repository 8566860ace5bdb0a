"""What `plot` draws, for each kind of thing that has it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from cutcover.analysis import Suite
from cutcover.cases import Case
from cutcover.errors import InputError
from cutcover.figures import site
from cutcover.figures.failure import history_figure, shape_figure
from cutcover.figures.forces import force_figure, interaction_figure
from cutcover.figures.members import racking_figure
from cutcover.figures.methods import deformed_figure, readable_magnification
from cutcover.figures.motions import motions_figure
from cutcover.figures.section import damage_figure, mesh_figure, section_figure
from cutcover.figures.style import MOTION_LABELS, literal, stamp
from cutcover.ground import ColumnResponse, FreeFieldSnapshot, Profile, SiteResponse
from cutcover.motions import Motion
from cutcover.results import Collapse, Response

Drawings = dict[str, Callable[[Any], Figure]]

_FORCES: Drawings = {
    "moment": force_figure,
    "shear": partial(force_figure, quantity="shear"),
    "axial": partial(force_figure, quantity="axial"),
    "interaction": interaction_figure,
}
# The first drawing of each kind of thing is its default.
_VIEWS: dict[type, Drawings] = {
    Case: {"section": section_figure, "mesh": mesh_figure},
    Motion: {"history": lambda motion: motions_figure({literal(motion.name) or "motion": motion})},
    Profile: {"modes": lambda profile: site.modes_figure({"": profile})},
    SiteResponse: {
        "profiles": lambda response: site.profiles_figure({"equivalent-linear": response}),
        "transfer": lambda response: site.transfer_figure({"equivalent-linear": response}),
        "motions": lambda response: motions_figure({"input": response.motion, "surface": response.motion_at(0)}),
    },
    FreeFieldSnapshot: {"profiles": lambda snapshot: site.snapshot_figure(snapshot, *snapshot.between)},
    ColumnResponse: {
        "profiles": lambda column: site.column_figure({"time domain": column}),
        "motions": lambda column: motions_figure({"surface": column.surface}),
        "loops": site.soil_loops_figure,
    },
    Response: {
        **_FORCES,
        "deformed": lambda response: deformed_figure(response, readable_magnification(response)),
        "damage": lambda response: damage_figure({response.data.attrs["method"]: response}),
        "history": racking_figure,
    },
    Suite: _FORCES,
    Collapse: {"history": history_figure, "shape": shape_figure},
}


def motion_sources(shown: Any) -> list[str]:
    """List the sources of the motions that a thing rests on."""
    match shown:
        case Motion():
            return [shown.source]
        case SiteResponse():
            return [shown.motion.source]
        case FreeFieldSnapshot():
            return [shown.site.motion.source]
        case ColumnResponse():
            return [shown.surface.source, shown.surface_vertical.source]
        case Response() | Collapse():
            return [shown.data.attrs["source"]]
        case Suite():
            return [response.data.attrs["source"] for response in shown.responses]
    return []


def motion_label(shown: Any) -> str:
    """Return the warning for the least trusted motion that a thing rests on. A real record needs none."""
    for source, label in MOTION_LABELS.items():
        if source in motion_sources(shown):
            return label
    return ""


def plot(shown: Any, kind: str) -> Figure:
    """Draw a thing in the way that `kind` names, or in its default way if that is empty."""
    drawings = next(drawings for owner, drawings in _VIEWS.items() if isinstance(shown, owner))
    kind = kind or next(iter(drawings))
    if kind not in drawings:
        raise InputError(f"A {type(shown).__name__} has no plot {kind!r}. Choose from {', '.join(drawings)}.")
    figure = drawings[kind](shown.responses if isinstance(shown, Suite) else shown)
    stamp(figure, motion_label(shown))
    return figure
