"""A series of figures as a GIF."""

import io
from abc import ABC, abstractmethod

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from cutcover.figures.style import to_png
from cutcover.units import Floats


class Animated(ABC):
    """A film, which can draw the state at any of its times.

    Attributes
    ----------
    times : numpy.ndarray
        The times that it can show, in s.
    """

    times: Floats

    @abstractmethod
    def frame(self, time: float) -> Figure:
        """Draw the state at a time, in s."""

    def gif(self, frames: int, label: str) -> bytes:
        """Make a looping GIF, which plays for 6 s and rests on its last picture for 2 s.

        Parameters
        ----------
        frames : int
            The largest number of pictures. They are spread evenly over `times`.
        label : str
            Words for the lower right corner of each picture.

        Returns
        -------
        bytes
            The content of the GIF file.
        """
        chosen = np.linspace(0, len(self.times) - 1, frames).round().astype(int)
        images = []
        for time in self.times[np.unique(chosen)]:
            png = to_png(self.frame(time), label, dpi=75)
            images.append(Image.open(io.BytesIO(png)).convert("RGB"))
        pauses_ms = [round(6000 / len(images))] * len(images)
        pauses_ms[-1] = 2000
        buffer = io.BytesIO()
        images[0].save(buffer, "GIF", save_all=True, append_images=images[1:], duration=pauses_ms, loop=0)
        return buffer.getvalue()
