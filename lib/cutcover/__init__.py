"""How cut-and-cover tunnels respond to strong earthquakes. Units are kN, m, s and t throughout.

>>> import cutcover as cc
>>> case = cc.load_case("underpass")
>>> motion = cc.named_motion("ec8:ground=B,ag=0.2")
>>> response = cc.analyze(case, "acceleration", motion)
>>> table, figure = response.checks(), response.plot("moment")
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cutcover._support import former_names

if TYPE_CHECKING:
    from cutcover.analysis import METHODS, analyze, analyze_collapse, analyze_suite, check_convergence  # noqa: F401
    from cutcover.cases import Case, load_case  # noqa: F401
    from cutcover.errors import AnalysisError, CutcoverWarning, InputError  # noqa: F401
    from cutcover.fitting import Measurement, calibrate  # noqa: F401
    from cutcover.ground import Layer, Profile, equivalent_linear, natural_modes, nonlinear_column, read_profile  # noqa: F401
    from cutcover.ground.logs import convert_log  # noqa: F401
    from cutcover.motions import Motion, named_motion, read_motion, response_spectrum  # noqa: F401
    from cutcover.results import Collapse, Response, Verdict, export, out_of_range  # noqa: F401
    from cutcover.stages.free_field import free_field  # noqa: F401
    from cutcover.workbook.running.exercises import Exercise  # noqa: F401
    from cutcover.workbook.running.report import start  # noqa: F401

    __version__: str

# The solvers take seconds to import, so each name is fetched when it is first used.
_HOMES = {
    "cases": ("load_case", "Case"),
    "motions": ("read_motion", "named_motion", "Motion", "response_spectrum"),
    "ground": ("read_profile", "Profile", "Layer", "equivalent_linear", "nonlinear_column", "natural_modes"),
    "ground.logs": ("convert_log",),
    "stages.free_field": ("free_field",),
    "analysis": ("analyze", "analyze_suite", "analyze_collapse", "check_convergence", "METHODS"),
    "fitting": ("calibrate", "Measurement"),
    "results": ("Response", "Verdict", "Collapse", "out_of_range", "export"),
    "workbook.running.report": ("start",),
    "workbook.running.exercises": ("Exercise",),
    "errors": ("InputError", "AnalysisError", "CutcoverWarning"),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = list(_HOME_OF)

former_names.install()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        globals()[name] = import_module("importlib.metadata").version("cutcover")
    elif name in _HOME_OF:
        globals()[name] = getattr(import_module(f"cutcover.{_HOME_OF[name]}"), name)
    else:
        raise AttributeError(f"module 'cutcover' has no attribute {name!r}. It offers {', '.join(__all__)}.")
    return globals()[name]


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
