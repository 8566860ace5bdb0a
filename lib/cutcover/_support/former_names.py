"""Where released names have gone, so that programs that import them from their old places go on working.

An old module's path gives the very module that took its place. A name that has left a module, or has been renamed, is
read and set in its new place. The paths below leave out the leading `cutcover.`.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

# For each old package and new one, the modules that moved from the first to the second under the same name.
_MOVES = {
    ("", "text"): "filekinds headings plausibility tables textfiles validation",
    ("", "_support"): "cache_size compiled former_names paths showing store",
    ("fem", "fem.elements"): "beams joints quads",
    ("fem", "fem.laws"): "soil_laws takeda",
    ("fem", "fem.solvers"): "dissection dynamics elimination equilibrium factor lanes newmark soil_points statics "
    "system",
    ("methods", "analysis"): "column_loss convergence registry suite",
    ("methods", "cases"): "input_warnings",
    ("methods", "results"): "checks exports response validity",
    ("methods", "stages"): "demand free_field gravity history member_damping one_mode open_boundaries pushover shaking "
    "stepping",
    ("peers", "_tools"): "benchmark scores",
    ("peers", "studies.verification"): "problems",
    ("studies", "studies.as_built"): "collapse_levels",
    ("studies", "studies.back_analysis"): "recovery",
    ("studies", "studies.fragility"): "collapse_fragility",
    ("studies", "studies.matsuo"): "modal_inertia",
    ("studies", "studies.retired"): "disagreements experiments",
    ("studies", "studies.sakai"): "after_failure daikai daikai_collapse kobe_motions vertical_motion",
    ("studies", "studies.scoring"): "findings published",
    ("studies", "studies.tateishi"): "duct_free_field static_vs_dynamic stiffness_reduction",
    ("studies", "studies.validation"): "column_tests downhole",
    ("studies", "studies.verification"): "closed_forms convergence fibre_verification invariants ordinary",
    ("studies.back_analysis", "studies.retired"): "disagreements experiments",
    ("workbook", "_tools"): "publish",
    ("workbook", "studies.scoring"): "scorecard",
    ("workbook", "workbook.batches"): "batch batch_analyses batch_notebooks sweep",
    ("workbook", "workbook.book"): "chapters runner summary",
    ("workbook", "workbook.commands"): "cli",
    ("workbook", "workbook.running"): "declarations execution folders live_parameters manifest named_files notebooks "
    "pages report reuse",
}
_MODULES = {
    f"{old}.{name}".lstrip("."): f"{new}.{name}" for (old, new), names in _MOVES.items() for name in names.split()
}
_MODULES |= {
    "fem.solvers.together": "_support.retired",
    "fem.together": "_support.retired",
    "figures.agreement": "studies.scoring.figures",
    "figures.applicability": "studies.applicability.figures",
    "figures.checks": "studies.verification.figures",
    "figures.collapse": "studies.sakai.figures",
    "figures.comparison": "studies.scoring.figures",
    "figures.explorers": "studies.tateishi.explorers",
    "figures.fragility": "studies.fragility.figures",
    "figures.measurements": "studies.validation.figures",
    "figures.recovered": "studies.back_analysis.figures",
    "figures.robustness": "studies.robustness.figures",
    "figures.stiffness": "studies.tateishi.figures",
    "haste": "_support.retired",
    "recent": "_support.lru_cache",
    "studies.lost_duct": "studies.back_analysis.duct_fit",
    "studies.lost_station": "studies.back_analysis.station_fit",
    "studies.own_tunnel": "studies.your_tunnel",
    "workbook.parameters": "_support.former_parameters",
    "workbook.side_by_side": "_support.retired",
    "workbook.waiting": "_tools.waits",
}
# For each module and another one, the names that moved from the first to the second. `old=new` is a renaming.
_NAME_MOVES = {
    ("_support.paths", "_support.compiled_code"): "compiled_dir",
    ("_support.cache_size", "_support.compiled_code"): "clear_compiled compiled_folders",
    ("fem.elements.quads", "fem.solvers.soil_points"): "QuadState add_soil_forces soil_stress soil_work",
    ("fem.solvers.hysteresis_points", "_support.retired"): "SECANT_CENTRE",
    ("figures.methods", "studies.matsuo.figures"): "member_peaks_figure",
    ("figures.methods", "studies.tateishi.figures"): "contact_figure surface_figure",
    ("methods", "analysis"): "METHODS ConvergenceCheck Suite analyze analyze_suite analyze_together check_convergence",
    ("methods", "results"): "Response export out_of_range",
    ("ground.profile_file", "_support.retired"): "read_layers",
    ("methods.dynamic", "_support.retired"): "dynamic_together steps_together",
    ("runs.cache", "_support.retired"): "cached",
    ("runs.executors", "_support.retired"): "KEEP_MEMORY SHARE",
    ("runs.parallel", "_support.retired"): "fill_cache",
    ("studies.as_built", "studies.retired.as_built_variants"): "varied experiments",
    ("studies.back_analysis.station_fit", "_support.retired"): "own_backbone",
    ("studies.sakai.daikai_collapse", "studies.retired.soft_shear"): "calibrate_shear_stiffness equilibrium_checks "
    "sensitivity",
    ("studies.tateishi.explorers", "studies.matsuo.figures"): "mode_explorer",
    ("studies.tateishi.explorers", "studies.sakai.explorers"): "collapse_explorer vertical_explorer",
    ("studies.verification.figures", "studies.your_tunnel.figures"): "indices_figure",
    ("_support.retired", "workbook.book.runner"): "compiling_ahead",
    ("workbook.book.runner", "_support.retired"): "plan",
    ("workbook.book.summary", "_support.retired"): "PAPERS Paper",
    ("workbook.book.summary", "studies.scoring.scorecard"): "claims_in_words counts_in_words tally_in_words",
    ("workbook.running.pages", "workbook.running.declarations"): "SOLUTION",
    ("workbook.running.pages", "text.tables"): "number",
    ("workbook.commands.options", "_support.retired"): "motion_option",
    ("workbook.running.manifest", "_support.retired"): "provenance",
    ("workbook.running.pages", "workbook.batches.batch"): "write_batch_index",
    ("workbook.running.pages", "workbook.book"): "write_index=write_book",
    ("workbook.running.pages", "workbook.book.summary"): "summary",
    ("workbook.running.reuse", "_support.retired"): "keep",
}
_RENAMINGS = {
    "_support.lru_cache": "Recent=LRUCache Kept=Value",
    "_support.retired": "collect_seldom=no_tuning collect_seldom_and_not_at_exit=no_tuning "
    "skip_address_grammars=no_tuning",
    "_support.store": "remembered=memoize replacing=atomic_write",
    "errors": "disk_trouble=describe_os_error",
    "fem.elements.cracks": "giving_way=forces_after_axial_failure",
    "fem.elements.fibre_tables": "HELD_TO=PLATEAU_DRIFT KEPT=SHEAR_RESIDUAL LEFT=AXIAL_RESIDUAL OPENED=MAX_OPENING "
    "POSTURE=DISPLACEMENT SQUEEZED=MAX_COMPRESSION STRETCHED=MAX_TENSION",
    "fem.laws.fibre_laws": "bar_left=residual_bar_strength tension_left=residual_tension",
    "fem.laws.shear_failure": "rotation_held=plateau_rotation",
    "fem.solvers.equilibrium": "patient=with_iteration_limit",
    "fem.solvers.hysteresis_points": "SECANT_PART=INELASTIC",
    "motions.catalogue": "STOOD_IN=STAND_INS_USED",
    "results.collapse": "SOIL_UNFAIR=PASSES_SMALL_STRAIN",
    "studies.retired.disagreements": "LOST=MISSING_INPUT UNEXPLAINED=UNDETERMINED",
    "text.plausibility": "Slip=UnitMistake doubtful=unit_mistakes likely_slip=likely_unit_mistake",
    "workbook.book": "write_index=write_book",
    "workbook.running.folders": "drafting=staging",
    "workbook.running.notebooks": "own_cases=own_data",
}
_NAME_MOVES |= {(module, module): names for module, names in _RENAMINGS.items()}
_NAMES = {
    (module, name.partition("=")[0]): (home, name.rpartition("=")[2])
    for (module, home), names in _NAME_MOVES.items()
    for name in names.split()
}
_FORWARDING = {module for module, _ in _NAMES} | {old.rpartition(".")[0] for old in _MODULES}
_REPLACED: dict[Any, Any] = {}  # the first value of each forwarded name that has been set
_TOOLS = Path(__file__).parents[3] / "tests" / "tools"  # the developers' scripts, which only a checkout has


def _short(name: str) -> str:
    return name.partition(".")[2]


class _ForwardingModule(ModuleType):
    """A module that names, or modules of its own, have left."""

    def __getattr__(self, name: str) -> Any:
        here = _short(self.__name__)
        if moved := _NAMES.get((here, name)):
            return getattr(import_module(f"cutcover.{moved[0]}"), moved[1])
        if f"{here}.{name}".lstrip(".") in _MODULES:
            return import_module(f"{self.__name__}.{name}")
        if name == "__all__":  # for `import *`
            return [*(own for own in vars(self) if own[0] != "_"), *(old for module, old in _NAMES if module == here)]
        return super().__getattribute__(name)

    def __setattr__(self, name: str, value: Any) -> None:
        if moved := _NAMES.get((_short(self.__name__), name)):
            _REPLACED.setdefault(moved, getattr(self, name))
            setattr(import_module(f"cutcover.{moved[0]}"), moved[1], value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        """A mocking library undoes its patch of a forwarded name by deleting it."""
        if (moved := _NAMES.get((_short(self.__name__), name))) and moved in _REPLACED:
            setattr(import_module(f"cutcover.{moved[0]}"), moved[1], _REPLACED.pop(moved))
        else:
            super().__delattr__(name)

    def __reduce__(self) -> tuple[Any, ...]:
        return import_module, (self.__name__,)


class _ForwardingLoader(SourceFileLoader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _ForwardingModule(spec.name)


class _Finder:
    """For the import system. It is also the loader of the old paths."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith("cutcover."):
            return None
        if _short(name) in _MODULES:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        if _short(name) in _FORWARDING and (spec := PathFinder.find_spec(name, path)):
            spec.loader = _ForwardingLoader(name, str(spec.origin))
            return spec
        if name == "cutcover._tools":
            if not _TOOLS.is_dir():
                raise ImportError(
                    "The benchmarks and the publishing script are in tests/tools of a checkout of cutcover."
                )
            spec = ModuleSpec(name, None)
            spec.submodule_search_locations = [str(_TOOLS)]
            return spec
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(f"cutcover.{_MODULES[_short(module.__name__)]}")

    def get_code(self, name: str) -> CodeType:
        """For `python -m` with an old path."""
        script = "cutcover._tools.refit" if name.endswith(".recovery") else f"cutcover.{_MODULES[_short(name)]}"
        return compile(f"import runpy; runpy.run_module({script!r}, {{}}, '__main__', True)", name, "exec")


def install() -> None:
    sys.meta_path.insert(0, _Finder())
    sys.modules["cutcover"].__class__ = _ForwardingModule
