"""A drawing function with sliders. The same function draws the live and the static view."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from matplotlib.figure import Figure

from cutcover.errors import CutcoverError, CutcoverWarning
from cutcover.figures.style import to_png


@dataclass(frozen=True)
class Slider:
    """One control of an `Explorer`.

    Attributes
    ----------
    label : str
        The words beside it.
    options : sequence
        The values that it can take.
    start : object
        Its first value, which the static view shows.
    """

    label: str
    options: Sequence[Any]
    start: Any


SHAKING_LEVEL = Slider("shaking level", (0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4), 1.0)


@dataclass(frozen=True)
class Explorer:
    """A figure that is drawn anew whenever one of its sliders moves.

    Attributes
    ----------
    draw : callable
        The function that takes the sliders' values as keywords, and returns a figure.
    sliders : mapping of str to Slider
        The sliders, by the names of the arguments of `draw`.
    """

    draw: Callable[..., Figure]
    sliders: Mapping[str, Slider]

    def figure(self, **values: Any) -> tuple[Figure, str]:
        """Draw the figure once.

        Parameters
        ----------
        **values
            The values of any of the sliders. The others stay at their start.

        Returns
        -------
        figure : matplotlib.figure.Figure
            What `draw` returned.
        note : str
            The text of cutcover's warnings during the drawing, each once.
        """
        starts = {name: slider.start for name, slider in self.sliders.items()}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", CutcoverWarning)
            figure = self.draw(**(starts | values))
        messages = [str(warning.message) for warning in caught if warning.category is CutcoverWarning]
        return figure, " ".join(dict.fromkeys(messages))

    def widget(self, label: str, first: bytes, note: str) -> Any:
        """Build the live view. It uses plain observers, since `interact` hides errors and can hang a headless run.

        Parameters
        ----------
        label : str
            Words for the lower right corner of each new picture.
        first : bytes
            The PNG image to show until a slider moves.
        note : str
            The warnings that go with that image.

        Returns
        -------
        ipywidgets.VBox
            The sliders, a line for warnings and errors, and the image.
        """
        import ipywidgets as widgets

        controls = {
            name: widgets.SelectionSlider(
                description=slider.label,
                options=list(slider.options),
                value=slider.start,
                continuous_update=False,
                style={"description_width": "14em"},
                layout={"width": "36em"},
            )
            for name, slider in self.sliders.items()
        }
        image = widgets.Image(value=first, layout={"max_width": "min(100%, 1000px)"})
        status = widgets.HTML(escape(note))  # a Label would cut a long warning off

        def redraw(_: Any) -> None:
            status.value = "Computing..."
            try:
                figure, said = self.figure(**{name: control.value for name, control in controls.items()})
                image.value = to_png(figure, label)
            except CutcoverError as error:
                said = f"The figure is unchanged. {error}"
            except Exception as error:  # JupyterLab would only log it, and leave the status at "Computing..."
                said = f"The figure is unchanged, since its function raised {type(error).__name__}: {error}"
            status.value = escape(said)

        for control in controls.values():
            control.observe(redraw, "value")
        return widgets.VBox([*controls.values(), status, image]).add_class("cutcover-explorer")
