"""An exercise in which a student writes a function, whose results are compared with the library's."""

import copy
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
from IPython.display import HTML, display
from numpy.typing import ArrayLike

from cutcover.errors import AnalysisError


@dataclass(frozen=True)
class Exercise:
    """The student's function is called with the arguments `given`, and should return the values of `expected`, in
    their order. Each may be off by `tolerance` times its largest magnitude. The `hint` follows a wrong answer.

    >>> period = cc.Exercise(given=(20, 160), expected={"the period": 0.5})
    >>> period.fault(lambda thickness, vs: 2 * thickness / vs)
    'Your result for the period is 0.25, and should be 0.5. It is 0.5 times the right answer.'
    >>> period.verify(lambda thickness, vs: 4 * thickness / vs)
    """

    given: tuple[Any, ...]
    expected: Mapping[str, ArrayLike]
    tolerance: float = 1e-6
    hint: str = ""

    def check(self, function: Callable[..., Any]) -> None:
        """Tell the student how the function did. Whatever it does, the notebook goes on."""
        try:
            fault = self.fault(function)
        except NotImplementedError:
            text = "Not attempted yet. Write the function, and run this cell to have it checked."
        except Exception as error:
            line = [frame.line for frame in traceback.extract_tb(error.__traceback__) if _is_in(frame, function)]
            text = f"Not yet. Your function raised {type(error).__name__}: {error}."
            text += f" The line was: {line[-1]}" if line and line[-1] else ""
        else:
            right = f"Right. Your function agrees with the library to within {100 * self.tolerance:g} %."
            hint = f" Hint: {self.hint}" if self.hint else ""
            text = f"Not yet. {fault}{hint}" if fault else right
        display(HTML(f'<p class="exercise"><em>{escape(text)}</em></p>'))

    def verify(self, solution: Callable[..., Any]) -> None:
        """Stop the notebook if our own solution fails the check."""
        if fault := self.fault(solution):
            raise AnalysisError(f"The solution of an exercise is wrong. {fault}")

    def fault(self, function: Callable[..., Any]) -> str:
        """What is wrong with the first result that is wrong, or an empty string if all are right."""
        returned, names = function(*copy.deepcopy(self.given)), list(self.expected)
        if returned is None:
            return "Your function returns nothing."
        results = [returned] if len(names) == 1 else returned
        if not isinstance(results, tuple | list) or len(results) != len(names):
            return f"Your function should return {len(names)} results: {', '.join(names)}."
        for done, (name, result) in enumerate(zip(names, results, strict=True)):
            if difference := _difference(np.asarray(result), np.asarray(self.expected[name]), self.tolerance):
                so_far = f"You have {' and '.join(names[:done])} right. " if done else ""
                return f"{so_far}Your result for {name} {difference}"
        return ""


def _is_in(frame: traceback.FrameSummary, function: Callable[..., Any]) -> bool:
    """Whether the frame is in the student's own cell, and not inside numpy."""
    return hasattr(function, "__code__") and frame.filename == function.__code__.co_filename


def _difference(result: np.ndarray, expected: np.ndarray, tolerance: float) -> str:
    """The end of a sentence that says how the result differs, if it does."""
    if result.dtype.kind not in "biufc":
        return "should be a number, or an array of numbers."
    if result.shape != expected.shape:
        return f"has the shape {result.shape}, and should have {expected.shape}."
    if not np.isfinite(result).all():
        return "holds NaN or infinity. Look for a division by zero, or a value that grows without bound."
    result, expected = 1.0 * result, 1.0 * expected
    allowed = tolerance * np.abs(expected).max()
    wrong = np.abs(result - expected) > allowed
    if not wrong.any():
        return ""
    first = tuple(np.argwhere(wrong)[0].tolist())
    # As many digits as it takes for the two to look different.
    digits = next(n for n in range(4, 18) if f"{result[first]:.{n}g}" != f"{expected[first]:.{n}g}")
    text = f"is {result[first]:.{digits}g}, and should be {expected[first]:.{digits}g}."
    if first:
        text = f"is wrong in {wrong.sum()} of {wrong.size} entries. The first, at the index {list(first)}, {text}"
    largest = np.abs(expected).argmax()
    factor = (result.flat[largest] / expected.flat[largest]).real if allowed else 0
    if factor and np.abs(result - factor * expected).max() <= abs(factor) * allowed:
        is_reversed = abs(factor + 1) <= tolerance
        text += " Only its sign is wrong." if is_reversed else f" It is {factor:.{digits}g} times the right answer."
    return text
