"""Settings for a process that is wholly ours: a command, a notebook's kernel or the book's build."""

import gc
import sys


def collect_seldom() -> None:
    gc.set_threshold(100_000)  # importing, compiling and drawing make many objects, and little garbage


def skip_address_grammars() -> None:
    """jsonschema takes over a second to build them if it can import them, and no notebook's schema uses them."""
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
