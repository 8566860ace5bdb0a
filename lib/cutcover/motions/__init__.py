"""Ground motions: records, processing, spectra and the catalogue."""

from cutcover.motions.catalogue import catalogue_motion, record_checksums
from cutcover.motions.matching import match_spectrum
from cutcover.motions.motion import Motion, least_trusted
from cutcover.motions.processing import low_pass, resample, rotate, trim
from cutcover.motions.readers import read_motion
from cutcover.motions.spectra import design_spectrum, response_spectrum

__all__ = [
    "Motion",
    "catalogue_motion",
    "design_spectrum",
    "least_trusted",
    "low_pass",
    "match_spectrum",
    "read_motion",
    "record_checksums",
    "resample",
    "response_spectrum",
    "rotate",
    "trim",
]
