"""The one door from the computing code up to the figures, opened only when something is to be shown."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Shown:
    """Shows itself in Jupyter as a short table, and has `plot`."""

    def plot(self, kind: str = "") -> "Figure":
        """A matplotlib figure, which shows itself in Jupyter. Elsewhere, save it with `savefig`.

        `kind` is one of those that the class lists, by default the first.
        """
        return import_module("cutcover.figures.views").plot(self, kind)

    def _repr_html_(self) -> str:
        return import_module("cutcover.figures.cards").card(self)
