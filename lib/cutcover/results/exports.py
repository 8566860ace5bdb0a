"""A response as a file that other programs open."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from cutcover._support.store import atomic_write
from cutcover.errors import InputError
from cutcover.fem.model import X
from cutcover.results.checks import NOT_CHECKED
from cutcover.results.response import Response
from cutcover.results.validity import out_of_range
from cutcover.results.verdict import Verdict, judge
from cutcover.text.tables import write_csv

SUFFIXES = ".csv", ".nc", ".vtu", ".vtk", ".xlsx"
_WIDEST_COLUMN = 90  # characters


def beam_table(response: Response) -> pd.DataFrame:
    """One row for each beam, with the place of its section."""
    data = response.data
    table = data[[name for name, values in data.data_vars.items() if values.dims == ("beam",)]].to_dataframe()
    table.insert(1, "x_m", response.sections[:, 0])
    table.insert(2, "y_m", response.sections[:, 1])
    return table


def _write_vtk(response: Response, path: Path) -> None:
    """Soil as quadrilaterals and members as lines, with the displacement at peak racking."""
    import meshio

    case, beams = response.case, beam_table(response).drop(columns=["member", "x_m", "y_m"]).astype(float)
    mesh, moved = response.racked_mesh()
    quads = mesh.model(case.ground.profile(), backfill=case.ground.backfill_profile()).quads
    nodes = np.flatnonzero(mesh.directions == X)
    cells = [("quad", quads.dofs[:, ::2]), ("line", mesh.frame.beams.dofs[:, ::3])]
    by_cell = {str(name): [np.zeros(len(quads.dofs)), values.to_numpy()] for name, values in beams.items()}
    by_cell["vs_m_s"] = [np.sqrt(quads.shear_modulus / quads.density), np.zeros(len(beams))]
    grid = meshio.Mesh(
        np.c_[mesh.positions[nodes], np.zeros(len(nodes))],
        [(kind, np.searchsorted(nodes, dofs)) for kind, dofs in cells],
        {"racked_displacement_m": np.c_[moved[nodes], moved[nodes + 1], np.zeros(len(nodes))]},
        by_cell,
    )
    with atomic_write(path) as partial:
        grid.write(partial, file_format=path.suffix[1:].lower())


def write_workbook(
    responses: Sequence[Response], checks: pd.DataFrame, path: str | Path, verdict: Verdict | None = None
) -> None:
    """The calculation as sheets: the `verdict` with its warnings, the `checks` of these responses, and the inputs."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font

    case, method = responses[0].case, responses[0].data.attrs["method"]
    verdict = verdict or judge(responses, checks)
    about = [("case", case.name), ("method", method), ("status", verdict.status), ("verdict", str(verdict))]
    about += [("limits", NOT_CHECKED), ("cutcover", responses[0].data.attrs["cutcover_version"])]
    about += dict.fromkeys(("motion", f"{one.data.attrs['motion']} ({one.data.attrs['source']})") for one in responses)
    about += dict.fromkeys(("warning", message) for one in responses for message in out_of_range(one))
    tables = {
        "verdict": pd.DataFrame(about, columns=["item", "text"]),
        "checks": checks.reset_index(),
        "inputs": case.inputs().reset_index(),
    }
    book = Workbook()
    book.remove(book.active)
    for title, table in tables.items():
        sheet = book.create_sheet(title)
        for column, (heading, values) in enumerate(table.items(), start=1):
            for row, value in enumerate([heading, *values], start=1):
                cell = sheet.cell(row, column)
                if isinstance(value, int | float) and np.isfinite(value):
                    cell.value = value
                else:
                    cell.value = ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", str(value))
                    cell.data_type = "s"  # or else a user's text that begins with = would become a formula
                cell.font, cell.alignment = Font(bold=row == 1), Alignment(wrap_text=True, vertical="top")
            longest = max(len(text) if isinstance(text, str) else 10 for text in [heading, *values])
            sheet.column_dimensions[cell.column_letter].width = min(longest + 2, _WIDEST_COLUMN)
        sheet.freeze_panes = "A2"
    with atomic_write(path) as partial:
        book.save(partial)


def check_target(path: str | Path, suffixes: Sequence[str] = SUFFIXES) -> None:
    if Path(path).suffix.lower() not in suffixes or not Path(path).parent.is_dir():
        raise InputError(f"{path}: needs an existing folder, and one of the endings {', '.join(suffixes)}.")


def export(response: Response, path: str | Path) -> None:
    """By the name's ending: the beams as `.csv`, everything as `.nc`, the mesh as `.vtu` or `.vtk`, or the verdict,
    the checks and the inputs as `.xlsx`.

    >>> response = cc.analyze(cc.load_case("duct"), "springs", cc.named_motion("ec8:ground=A,ag=0.1"))
    >>> cc.export(response, "duct.nc")
    >>> cc.Response.load("duct.nc").case.box.height_m
    5.5
    """
    check_target(path)
    path = Path(path)
    if path.suffix.lower() == ".csv":
        write_csv(beam_table(response), path)
    elif path.suffix.lower() == ".nc":
        response.save(path)
    elif path.suffix.lower() == ".xlsx":
        write_workbook([response], response.checks(), path, response.judge())
    else:
        _write_vtk(response, path)
