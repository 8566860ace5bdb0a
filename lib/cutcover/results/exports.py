"""A response as a file that other programs open."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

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
    """Tabulate the variables of the beams, with a row for each beam and the place of its section."""
    data = response.data
    table = data[[name for name, values in data.data_vars.items() if values.dims == ("beam",)]].to_dataframe()
    table.insert(1, "x_m", response.sections[:, 0])
    table.insert(2, "y_m", response.sections[:, 1])
    return table


def _write_vtk(response: Response, path: Path) -> None:
    """Write the soil as quadrilaterals and the members as lines, with the displacement at peak racking."""
    import meshio

    ground = response.case.ground
    beams = beam_table(response).drop(columns=["member", "x_m", "y_m"]).astype(float)
    mesh, moved = response.racked_mesh()
    quads = mesh.model(ground.profile(), backfill=ground.backfill_profile()).quads
    nodes = np.flatnonzero(mesh.directions == X)  # a node is known by its x unknown
    cells = [("quad", quads.dofs[:, ::2]), ("line", mesh.frame.beams.dofs[:, ::3])]
    # Every variable needs a value in both kinds of cell.
    by_cell = {str(name): [np.zeros(len(quads.dofs)), values.to_numpy()] for name, values in beams.items()}
    by_cell["vs_m_s"] = [np.sqrt(quads.shear_modulus / quads.density), np.zeros(len(beams))]
    z = np.zeros(len(nodes))
    grid = meshio.Mesh(
        points=np.column_stack([mesh.positions[nodes], z]),
        cells=[(kind, np.searchsorted(nodes, dofs)) for kind, dofs in cells],
        point_data={"racked_displacement_m": np.column_stack([moved[nodes], moved[nodes + 1], z])},
        cell_data=by_cell,
    )
    with atomic_write(path) as partial:
        grid.write(partial, file_format=path.suffix[1:].lower())


def _fill_sheet(sheet: Any, table: pd.DataFrame) -> None:
    """Write the table under a bold, frozen heading. Whatever is not a finite number becomes text."""
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font

    for column, (heading, values) in enumerate(table.items(), start=1):
        entries = [heading, *values]
        for row, value in enumerate(entries, start=1):
            cell = sheet.cell(row, column)
            if isinstance(value, int | float) and np.isfinite(value):
                cell.value = value
            else:
                cell.value = ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", str(value))
                cell.data_type = "s"  # or else a user's text that begins with = would become a formula
            cell.font = Font(bold=row == 1)
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        longest = max(len(text) if isinstance(text, str) else 10 for text in entries)
        sheet.column_dimensions[cell.column_letter].width = min(longest + 2, _WIDEST_COLUMN)
    sheet.freeze_panes = "A2"


def write_workbook(
    responses: Sequence[Response], checks: pd.DataFrame, path: str | Path, verdict: Verdict | None = None
) -> None:
    """Write a sheet each for the `verdict` with its warnings, the `checks` of these responses, and the inputs."""
    from openpyxl import Workbook

    first = responses[0]
    verdict = verdict or judge(responses, checks)
    about = [
        ("case", first.case.name),
        ("method", first.data.attrs["method"]),
        ("status", verdict.status),
        ("verdict", str(verdict)),
        ("limits", NOT_CHECKED),
        ("cutcover", first.data.attrs["cutcover_version"]),
    ]
    about += [("motion", "{motion} ({source})".format_map(response.data.attrs)) for response in responses]
    about += [("warning", message) for response in responses for message in out_of_range(response)]
    book = Workbook()
    book.remove(book.active)
    _fill_sheet(book.create_sheet("verdict"), pd.DataFrame(about, columns=["item", "text"]).drop_duplicates())
    _fill_sheet(book.create_sheet("checks"), checks.reset_index())
    _fill_sheet(book.create_sheet("inputs"), first.case.inputs().reset_index())
    with atomic_write(path) as partial:
        book.save(partial)


def check_target(path: str | Path, suffixes: Sequence[str] = SUFFIXES) -> None:
    """Raise an `InputError` unless the path's folder exists and its ending is one of these."""
    if Path(path).suffix.lower() not in suffixes or not Path(path).parent.is_dir():
        raise InputError(f"{path}: needs an existing folder, and one of the endings {', '.join(suffixes)}.")


def export(response: Response, path: str | Path) -> None:
    """Write a response as a file that other programs open.

    Parameters
    ----------
    response : Response
        The result of any method.
    path : str or Path
        The file, whose ending chooses what it holds: `.csv` has a row for each beam; `.nc` has everything; `.vtu` and
        `.vtk` have the mesh; and `.xlsx` has the verdict, the checks and the inputs.

    Raises
    ------
    InputError
        If the folder does not exist, or the ending is none of those.

    Examples
    --------
    >>> response = cc.analyze(cc.load_case("duct"), "springs", cc.named_motion("ec8:ground=A,ag=0.1"))
    >>> cc.export(response, "duct.nc")
    >>> cc.Response.load("duct.nc").case.box.height_m
    5.5
    """
    check_target(path)
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix == ".csv":
        write_csv(beam_table(response), path)
    elif suffix == ".nc":
        response.save(path)
    elif suffix == ".xlsx":
        write_workbook([response], response.checks(), path, response.judge())
    else:
        _write_vtk(response, path)
