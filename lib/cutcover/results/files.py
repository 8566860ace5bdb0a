"""What the results of all analyses share: a dataset that names its case, and its netCDF file."""

import threading
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import xarray as xr

from cutcover._support.showing import Shown
from cutcover._support.store import atomic_write
from cutcover.cases import Case
from cutcover.errors import AnalysisError, InputError, warn_of
from cutcover.results.packing import is_packed, unpacked

_ORDER = "variable_order"
_NETCDF = threading.Lock()  # its library crashes when two threads use it at once


@lru_cache(maxsize=16)
def case_in(text: str) -> Case:
    """Read the case that a result holds as JSON."""
    return Case.model_validate_json(text)


def _netcdf_bytes(data: xr.Dataset) -> bytes:
    """A file that is made in memory lists its variables alphabetically, so their order is noted for `read_dataset`."""
    import netCDF4

    file = netCDF4.Dataset("result", "w", memory=1)
    data.assign_attrs({_ORDER: " ".join(map(str, data.variables))}).dump_to_store(xr.backends.NetCDF4DataStore(file))
    return bytes(file.close())


@dataclass(frozen=True)
class Result(Shown):
    """A result holds its variables in the dataset `data`, whose attributes say what it came from."""

    data: xr.Dataset

    @property
    def case(self) -> Case:
        """This is the case that was analysed."""
        return case_in(self.data.attrs["case"])

    @property
    def warnings(self) -> list[str]:
        """These are the warnings that the analysis gave. `out_of_range` adds to them."""
        return self.data.attrs["warnings"].splitlines()

    def warn(self) -> None:
        """Issue each of the `warnings` as a `CutcoverWarning`."""
        warn_of(self.warnings, self.case.name)

    def summary(self) -> dict[str, float]:
        """Gather every result that is one number.

        Returns
        -------
        dict of str to float
            The values by name, each in the unit that its name carries. Forces are for a metre of tunnel.
        """
        variables = self.data.variables
        return {str(name): float(variables[name].values) for name in self.data.data_vars if not variables[name].dims}

    def save(self, path: str | Path) -> None:
        """Write the result as netCDF, whole or not at all. `load` reads it back.

        Parameters
        ----------
        path : str or Path
            The file to write or replace.

        Raises
        ------
        AnalysisError
            If the netCDF library fails to write, as it does on a full disk.
        """
        with atomic_write(path) as partial, _NETCDF:
            try:
                if str(partial.absolute()).isascii():
                    self.data.to_netcdf(partial, engine="netcdf4")
                else:  # on Windows, the netCDF library cannot open such a path
                    partial.write_bytes(_netcdf_bytes(self.data))
            except RuntimeError as error:  # its library gives no cause
                raise AnalysisError(f"{path}: could not be written ({error}). Is its disk full?") from None


def read_dataset(path: str | Path, raw: bytes | None = None) -> xr.Dataset:
    """Read a netCDF file, or an entry of the cache. `raw` is its content, if that has been read."""
    import netCDF4  # slow to import, and few runs need it

    try:
        raw = raw or Path(path).expanduser().read_bytes()
        if is_packed(raw):
            return unpacked(raw)
        with _NETCDF, netCDF4.Dataset("result", memory=raw) as file:
            data = xr.open_dataset(xr.backends.NetCDF4DataStore(file), decode_timedelta=False).load()
            data.set_close(None)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: is not a readable result ({error}).") from error
    order = data.attrs.pop(_ORDER, "").split()
    return data[order] if set(order) == set(data.variables) else data
