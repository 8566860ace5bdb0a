"""Sphinx's command, started before its sources are written. It imports meanwhile, and builds on a line of input."""

import gc
import sys
from importlib import import_module

import cutcover
from cutcover import haste


def main() -> int:
    haste.collect_seldom_and_not_at_exit()
    haste.skip_address_grammars()
    build, *_ = map(import_module, ("sphinx.cmd.build", "myst_nb.sphinx_ext", "sphinx_book_theme"))
    for name in cutcover.__all__:  # for the API reference
        getattr(cutcover, name)
    gc.freeze()
    return build.main(sys.argv[1:]) if sys.stdin.readline() else 1


if __name__ == "__main__":
    sys.exit(main())
