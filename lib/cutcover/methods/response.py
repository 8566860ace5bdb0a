"""The result of any method, and its file."""

import threading
import warnings
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from cutcover.cases import Case
from cutcover.errors import CutcoverWarning, InputError
from cutcover.store import replacing

FORMAT_VERSION = 1
_NETCDF = threading.Lock()  # its library crashes when two threads use it at once


@dataclass(frozen=True)
class Response:
    """Forces are for a metre of tunnel. docs/methods.md lists the variables of `data`."""

    data: xr.Dataset

    @property
    def case(self) -> Case:
        return Case.model_validate_json(self.data.attrs["case"])

    @property
    def warnings(self) -> list[str]:
        return self.data.attrs["warnings"].splitlines()

    def warn(self) -> None:
        for message in self.warnings:
            warnings.warn(message, CutcoverWarning, stacklevel=3)

    def summary(self) -> dict[str, float]:
        return {str(name): float(value) for name, value in self.data.data_vars.items() if not value.dims}

    def at_stations(self) -> xr.Dataset:
        """The data with each variable of the beams cut down to the stations."""
        return self.data.isel(beam=self.data["station_beam"])

    def save(self, path: str | Path) -> None:
        """Write netCDF, whole or not at all."""
        with replacing(path) as partial, _NETCDF:
            self.data.to_netcdf(partial, engine="netcdf4")

    @classmethod
    def load(cls, path: str | Path) -> "Response":
        try:
            with _NETCDF:
                data = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(f"{path}: is not a readable result ({error}).") from error
        if data.attrs.get("format_version") != FORMAT_VERSION:
            raise InputError(f"{path}: is not a result of format version {FORMAT_VERSION}. Upgrade cutcover.")
        return cls(data)
