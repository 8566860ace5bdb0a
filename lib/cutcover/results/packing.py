"""A dataset as bytes, for the cache. netCDF takes longer to write and to read than a static analysis takes to run."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr

from cutcover.recent import Recent

_MARK = b"cutcover packed result 1\n"
_BLANKS = Recent[xr.Dataset](8)  # filling a copy of one is several times as fast as building a dataset


def packed(data: xr.Dataset) -> bytes:
    """A line of JSON that describes the arrays, and then their bytes."""
    arrays = {name: np.asarray(variable.values) for name, variable in data.variables.items()}
    arrays = {name: values.astype(str) if values.dtype == object else values for name, values in arrays.items()}
    variables = [
        (name, variable.dims, variable.shape, arrays[name].dtype.str, variable.attrs, name in data.coords)
        for name, variable in data.variables.items()
    ]
    heading = json.dumps({"attrs": data.attrs, "variables": variables}).encode()
    return b"".join([_MARK, heading, b"\n", *(values.tobytes() for values in arrays.values())])


def is_packed(content: bytes) -> bool:
    return content.startswith(_MARK)


def _blank(variables: list[list[Any]], labels: dict[str, np.ndarray]) -> xr.Dataset:
    """With its coordinates, and no room taken for the rest."""
    found = {
        name: xr.Variable(dims, labels.get(name, np.broadcast_to(0, shape)), attrs)
        for name, dims, shape, _, attrs, _ in variables
    }
    coordinates = {name: found.pop(name) for name in labels}
    return xr.Dataset(found, coordinates)


def unpacked(content: bytes) -> xr.Dataset:
    start = content.index(b"\n", len(_MARK)) + 1
    heading, arrays = json.loads(content[len(_MARK) : start]), {}
    for name, _, shape, kind, *_ in heading["variables"]:
        arrays[name] = np.frombuffer(content, kind, math.prod(shape), start).reshape(shape).copy()
        start += arrays[name].nbytes
    labels = {name: arrays.pop(name) for name, *_, is_coordinate in heading["variables"] if is_coordinate}
    layout = repr(heading["variables"]), *(values.tobytes() for values in labels.values())
    data = _BLANKS.get(layout, lambda: _blank(heading["variables"], labels)).copy(data=arrays)
    data.attrs = heading["attrs"]
    return data
