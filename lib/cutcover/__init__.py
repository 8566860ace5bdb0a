"""How cut-and-cover tunnels respond to strong earthquakes. Units are kN, m, s and t throughout."""

from importlib.metadata import version

__version__ = version("cutcover")
