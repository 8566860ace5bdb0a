"""The one door from the computing code up to the figures, opened only when something is to be shown."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Shown:
    """An object that shows itself in Jupyter as a short table, and that has `plot`."""

    def plot(self, kind: str = "") -> "Figure":
        """Draw the object.

        Parameters
        ----------
        kind : str
            One of the plots that the object's class lists. By default it is the first.

        Returns
        -------
        matplotlib.figure.Figure
            It shows itself in Jupyter. Elsewhere, save it with `savefig`.

        Raises
        ------
        InputError
            If the object has no such plot.
        """
        return import_module("cutcover.figures.views").plot(self, kind)

    def _repr_html_(self) -> str:
        return import_module("cutcover.figures.cards").card(self)
