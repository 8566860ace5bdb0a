"""A dataset as bytes, for the cache. netCDF takes longer to write and to read than a static analysis takes to run."""

import json
import math

import numpy as np
import xarray as xr

_MARK = b"cutcover packed result 1\n"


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


def unpacked(content: bytes) -> xr.Dataset:
    start = content.index(b"\n", len(_MARK)) + 1
    heading = json.loads(content[len(_MARK) : start])
    variables: dict[str, xr.Variable] = {}
    coordinates: dict[str, xr.Variable] = {}
    for name, dims, shape, kind, attrs, is_coordinate in heading["variables"]:
        values = np.frombuffer(content, kind, math.prod(shape), start).reshape(shape).copy()
        (coordinates if is_coordinate else variables)[name] = xr.Variable(dims, values, attrs)
        start += values.nbytes
    return xr.Dataset(variables, coordinates, heading["attrs"])
