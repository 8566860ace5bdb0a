"""Results on disk, named by a digest of their inputs and of the code that computes them."""

import hashlib
import warnings
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

from cutcover.cases import Case
from cutcover.errors import CutcoverWarning, InputError
from cutcover.methods import Response, analyze
from cutcover.motions import Motion
from cutcover.paths import PACKAGE_DIR, cache_dir

_COMPUTING = (".", "motions", "fem", "ground", "sections", "cases", "methods")


@cache
def code_version() -> str:
    sources = [path.read_bytes() for folder in _COMPUTING for path in sorted((PACKAGE_DIR / folder).glob("*.py"))]
    libraries = repr([version(name) for name in ("numpy", "scipy", "numba")])
    return hashlib.sha256(b"".join(sources) + libraries.encode()).hexdigest()


@dataclass(frozen=True)
class Analysis:
    """The arguments of one call of `analyze`."""

    case: Case
    method: str
    motion: Motion
    vertical: Motion | None = None


def cache_path(analysis: Analysis) -> Path:
    motions = [motion and motion.digest() for motion in (analysis.motion, analysis.vertical)]
    inputs = repr([code_version(), analysis.case.model_dump_json(exclude={"origins"}), analysis.method, motions])
    return cache_dir() / "results" / f"{hashlib.sha256(inputs.encode()).hexdigest()[:32]}.nc"


def cached(path: Path) -> Response | None:
    """None if the entry is missing or damaged."""
    try:
        return Response.load(path)
    except InputError:
        return None


def compute(analysis: Analysis, path: Path) -> Response:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CutcoverWarning)  # they travel in the response
        response = analyze(analysis.case, analysis.method, analysis.motion, analysis.vertical)
    path.parent.mkdir(parents=True, exist_ok=True)
    response.save(path)
    return response
