"""A dataset as bytes, for the cache. netCDF takes longer to write and to read than a static analysis takes to run."""

import json
import math

import numpy as np
import xarray as xr

_MARK = b"cutcover packed result 1\n"


def packed(data: xr.Dataset) -> bytes:
    """Pack a dataset as a mark, a line of JSON that describes the arrays, and then their bytes."""
    variables = []
    contents = []
    for name, variable in data.variables.items():
        values = variable.values
        if values.dtype == object:
            values = values.astype(str)
        variables.append((name, variable.dims, variable.shape, values.dtype.str, variable.attrs, name in data.coords))
        contents.append(values.tobytes())
    heading = json.dumps({"attrs": data.attrs, "variables": variables}).encode()
    return b"".join([_MARK, heading, b"\n", *contents])


def is_packed(content: bytes) -> bool:
    """Say whether `packed` made these bytes."""
    return content.startswith(_MARK)


def unpacked(content: bytes) -> xr.Dataset:
    """Rebuild the dataset that `packed` made these bytes from."""
    start = content.index(b"\n", len(_MARK)) + 1
    heading = json.loads(content[len(_MARK) : start])
    variables: dict[str, xr.Variable] = {}
    coordinates: dict[str, xr.Variable] = {}
    for name, dims, shape, kind, attrs, is_coordinate in heading["variables"]:
        values = np.frombuffer(content, kind, math.prod(shape), start).reshape(shape).copy()
        group = coordinates if is_coordinate else variables
        group[name] = xr.Variable(dims, values, attrs)
        start += values.nbytes
    return xr.Dataset(variables, coordinates, heading["attrs"])
