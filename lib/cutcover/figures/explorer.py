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
    label: str
    options: Sequence[Any]
    start: Any


SHAKING_LEVEL = Slider("shaking level", (0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4), 1.0)


@dataclass(frozen=True)
class Explorer:
    """`sliders` are by the names of the arguments of `draw`."""

    draw: Callable[..., Figure]
    sliders: Mapping[str, Slider]

    def figure(self, **values: Any) -> tuple[Figure, str]:
        """With the other sliders at their start, and any warnings that it raised."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", CutcoverWarning)
            figure = self.draw(**{name: slider.start for name, slider in self.sliders.items()} | values)
        return figure, " ".join(dict.fromkeys(str(w.message) for w in caught if w.category is CutcoverWarning))

    def widget(self, label: str, first: bytes, note: str) -> Any:
        """Plain observers, since `interact` hides errors and can hang a headless run."""
        import ipywidgets as widgets

        look = {"continuous_update": False, "style": {"description_width": "14em"}, "layout": {"width": "36em"}}
        controls = {
            name: widgets.SelectionSlider(description=s.label, options=list(s.options), value=s.start, **look)
            for name, s in self.sliders.items()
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
