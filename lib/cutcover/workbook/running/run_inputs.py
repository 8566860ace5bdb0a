"""What a notebook has read so far, and how its run differs from the default one. It is said at the report's top."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cutcover._support.paths import DATA_DIR, FILES_READ, data_files
from cutcover.motions import catalogue
from cutcover.text.tables import as_markdown_text
from cutcover.workbook.running.declarations import PROSE, Common, check, declared_in, with_lists
from cutcover.workbook.running.live_parameters import declared_live
from cutcover.workbook.running.notebooks import Notebook, is_as_shipped, shipped_notebooks
from cutcover.workbook.running.prose import MARK

_NOT_INPUTS = {"quick", "records", "output", "scheduler"}
_MOST_LISTED = 12


def _listed(names: Sequence[str]) -> str:
    more = f", and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return as_markdown_text(", ".join(names[:_MOST_LISTED])) + more


class RunInputs:
    """The inputs of one run of a notebook, which are followed from `start` on.

    The default run of a chapter is that of its shipped cells, data and parameters, on the real records. For any other
    notebook, it is that of its own parameters on the real records.
    """

    def __init__(self, name: str, parameters: Common, namespace: Mapping[str, Any]) -> None:
        path = shipped_notebooks().get(name)
        self._chapter = Notebook(path) if path else None
        self._quick = parameters.quick
        self._history: list[str] = namespace.get("In", [])
        self._first_cell = max(len(self._history) - 1, 0)
        declared = self._chapter.declared if self._chapter else declared_live(name, namespace)
        defaults = check(name, declared, {}).model_dump()
        self.changed_parameters = [
            f"{key} = {value}"
            for key, value in parameters.model_dump(exclude=_NOT_INPUTS).items()
            if key not in defaults or _differs(value, defaults[key])
        ]
        for record in FILES_READ, catalogue.STAND_INS_USED, catalogue.DATASETS_MISSING:
            record.clear()

    def _files(self) -> dict[str, bool]:
        """Name each file that was read, and say whether it is other than in the default run."""
        data = {path.resolve(): name for name, path in data_files().items()}
        unpinned = [entry["file"] for entry in catalogue.entries().values() if "sha256" not in entry]
        files = {}
        for path in list(FILES_READ):
            name = data.get(path.resolve())
            if name and is_as_shipped(name, path):
                files[f"data/{name} (as shipped)"] = False
            elif name:
                files[f"data/{name} (your own)"] = bool(self._chapter)
            elif path.suffix == ".toml" and path.parent != DATA_DIR:
                files[str(path)] = False  # a parameter or a cell names it, and that is the difference
            elif path.suffix not in (".toml", ".ipynb"):
                files[path.name] = path.name in unpinned
        return files

    def _has_own_code(self) -> bool:
        """Say whether a chapter has run a cell that is not as shipped. Prose and an exercise's check change nothing."""
        if not self._chapter:
            return False
        shipped = ["", *map(str.strip, self._chapter.sources)]
        for cell in self._history[self._first_cell :]:
            is_harmless = cell.startswith(f"get_ipython().run_cell_magic('{PROSE}'") or ".check(" in cell
            is_parameters = "quick" in declared_in(cell)  # they take effect only at the next `start`
            if not (cell.strip() in shipped or is_harmless or is_parameters):
                return True
        return False

    def differences(self) -> list[str]:
        """List the differences from the default run, as sentences in Markdown. There are none if this is that run."""
        found = ["It is a quick run, on coarser models."] if self._quick else []
        if self.changed_parameters:
            found.append(f"Its parameters are {_listed(self.changed_parameters)}.")
        own = [name for name, differs in self._files().items() if differs]
        if own:
            found.append(f"It reads {_listed(own)}.")
        if self._has_own_code():
            found.append("It has run a cell of code that is edited or new.")
        # A record with no known copy has its stand-in in the default run too.
        absent = [name for name in catalogue.STAND_INS_USED if "copy" in catalogue.entries()[name]]
        absent += catalogue.DATASETS_MISSING
        if absent:
            found.append(f"It lacks the real records of {_listed(sorted(absent))}.")
        return found

    def in_words(self, has_default_passages: bool) -> str:
        """Write the note at the top of the report, in Markdown."""
        differences = self.differences()
        if differences:
            lead = f"**This is not the default run.** {' '.join(differences)}"
            if has_default_passages:
                lead += " So the passages that are true only of the default run are left out."
        else:
            lead = "**This is the default run.**"
            if has_default_passages:
                lead += f" A passage that ends with {MARK} is known to be true of this run only."
        lines = [lead]
        files = sorted(self._files(), key=lambda name: not name.startswith("data/"))
        if files:
            lines.append(f"**Files read:** {_listed(files)}.")
        if catalogue.STAND_INS_USED:
            lines.append(f"**Synthetic stand-ins:** {_listed(sorted(catalogue.STAND_INS_USED))}.")
        return "\n>\n".join(f"> {line}" for line in lines)


def _differs(value: Any, default: Any) -> bool:
    """Compare a value with its default. That is as it was typed, so a tuple may stand for a list."""
    return bool(np.any(with_lists(value) != with_lists(default)))  # an array is compared entry by entry
