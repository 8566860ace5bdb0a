"""Settings for a process that is wholly ours: a command, a local worker, a notebook's kernel or the book's build."""

import atexit
import gc
import sys


def collect_seldom() -> None:
    gc.set_threshold(100_000)  # importing, compiling and drawing make many objects, and little garbage


def collect_seldom_and_not_at_exit() -> None:
    """The last collection takes half a second. A user's code may need it, to flush a file that was left open."""
    collect_seldom()
    atexit.register(gc.freeze)


def skip_address_grammars() -> None:
    """jsonschema takes over a second to build them if it can import them, and no notebook's schema uses them."""
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
