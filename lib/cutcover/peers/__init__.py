"""The same problems, solved by other programs. Only this package imports them, and only when it is asked to."""

from importlib.util import find_spec

HOW_TO_INSTALL = "OpenSeesPy and pyStrata are not installed. `make peers` installs them."


def installed() -> bool:
    """Say whether both OpenSeesPy and pyStrata are installed, without importing them."""
    return all(find_spec(name) for name in ("openseespy", "pystrata"))
