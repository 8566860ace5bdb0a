"""benchmark.json, to which each of the two benchmarks adds its own keys."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cutcover._support.store import atomic_write

_PATH = Path("reports/latest/benchmark.json")


def record(results: Mapping[str, Any], required: Mapping[str, float], allowed: Mapping[str, float]) -> None:
    """Write them, and then exit with an error if one is under what is `required`, or over what is `allowed`."""
    earlier = json.loads(_PATH.read_text()) if _PATH.exists() else {}
    _PATH.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(_PATH) as partial:
        partial.write_text(json.dumps({"format_version": 1} | earlier | dict(results), indent=2) + "\n")
    print(_PATH)
    missed = [name for name, least in required.items() if results.get(name, least) < least]
    if missed := missed + [name for name, most in allowed.items() if results.get(name, most) > most]:
        raise SystemExit(f"Short of the requirement: {', '.join(missed)}.")
