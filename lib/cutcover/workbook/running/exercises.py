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

_NEAR = 0.002  # how close, relatively, a result's factor must be to a usual one
# The factors by which a result is often too large or too small, and what each suggests.
_USUAL_FACTORS = {
    2: "Look for a factor of two.",
    4: "Look for a factor of two that is squared, or comes twice.",
    2 * np.pi: "Look for a frequency in Hz where one in rad/s is meant, or the reverse.",
    9.81: "Check a unit: a weight is 9.81 times its mass, and 1 g is 9.81 m/s2.",
    180 / np.pi: "Check a unit: numpy's angles are in radians.",
    100: "Check a unit, such as percent for a decimal, or cm for m.",
    1e3: "Check a unit, such as MPa for kPa, mm for m, or kg for t.",
    1e6: "Check a unit, such as GPa for kPa, or mm2 for m2.",
}


@dataclass(frozen=True)
class Exercise:
    """An exercise in which a student writes a function, whose results are compared with the library's.

    A wrong answer is told its likely cause, such as a sign or a unit.

    Attributes
    ----------
    given : tuple
        The arguments with which the student's function is called. It gets a copy of them.
    expected : mapping of str to array_like
        The results that it should return, in their order, each under a name such as "the period".
    tolerance : float
        How far a result may be off, as a fraction of the largest magnitude in the expected one.
    hint : str
        What to tell the student if a value is wrong and no likely cause is found.

    Examples
    --------
    >>> period = cc.Exercise(given=(20, 160), expected={"the period": 0.5})
    >>> period.fault(lambda thickness, vs: 2 * thickness / vs)
    'Your result for the period is 0.25, and should be 0.5. It is 0.5 times the right answer. Look for a factor of two.'
    >>> period.verify(lambda thickness, vs: 4 * thickness / vs)
    """

    given: tuple[Any, ...]
    expected: Mapping[str, ArrayLike]
    tolerance: float = 1e-6
    hint: str = ""

    def check(self, function: Callable[..., Any]) -> None:
        """Tell the student how the function did. Whatever it does, the notebook goes on.

        Parameters
        ----------
        function : callable
            The student's function. If it raises `NotImplementedError`, the exercise counts as not attempted.
        """
        try:
            fault = self.fault(function)
        except NotImplementedError:
            text = "Not attempted yet. Write the function, and run this cell to have it checked."
        except Exception as error:
            text = f"Not yet. Your function raised {type(error).__name__}: {str(error).rstrip('.')}."
            own_frames = [frame for frame in traceback.extract_tb(error.__traceback__) if _is_in(frame, function)]
            if own_frames and own_frames[-1].line:
                text += f" That was in line {own_frames[-1].lineno} of its cell: {own_frames[-1].line}"
            elif not own_frames and isinstance(error, TypeError):
                text += f" It is called with {len(self.given)} argument(s), so keep its first line as it was given."
        else:
            right = f"Right. Your function agrees with the library to within {100 * self.tolerance:g} %."
            text = f"Not yet. {fault}" if fault else right
        display(HTML(f'<p class="exercise"><em>{escape(text)}</em></p>'))

    def verify(self, solution: Callable[..., Any]) -> None:
        """Stop the notebook if the teacher's own solution fails the check.

        Parameters
        ----------
        solution : callable
            The function that solves the exercise.

        Raises
        ------
        AnalysisError
            If one of its results is wrong.
        """
        __tracebackhide__ = True  # IPython then shows the solution's lines alone
        fault = self.fault(solution)
        if fault:
            raise AnalysisError(f"The solution of an exercise is wrong. {fault}")

    def fault(self, function: Callable[..., Any]) -> str:
        """Call a function, and say what is wrong with the first of its results that is wrong.

        Parameters
        ----------
        function : callable
            It is called with the arguments `given`. Any error that it raises is passed on.

        Returns
        -------
        str
            The fault and its likely cause, or an empty string if all the results are right.
        """
        __tracebackhide__ = True
        returned = function(*copy.deepcopy(self.given))
        names = list(self.expected)
        if returned is None:
            return "Your function returns nothing. End it with `return`; printing a result does not return it."
        results = [returned] if len(names) == 1 else returned
        if not isinstance(results, tuple | list) or len(results) != len(names):
            return f"Your function should return {len(names)} results: {', '.join(names)}."
        for done, (name, result) in enumerate(zip(names, results, strict=True)):
            difference = self._difference(result, name)
            if difference:
                so_far = f"You have {' and '.join(names[:done])} right. " if done else ""
                return f"{so_far}Your result for {name} {difference}"
        return ""

    def _difference(self, returned: Any, name: str) -> str:
        """Write the end of a sentence that says how a result differs, if it does."""
        try:
            result = np.asarray(returned)
        except ValueError:  # its rows differ in length
            result = np.asarray(None)
        if result.dtype.kind not in "biufc":
            return "should be a number, or an array of numbers."
        result = 1.0 * result  # integers and booleans become floats, and complex numbers stay so
        expected = 1.0 * np.asarray(self.expected[name])
        if self._meets(result, expected):
            return ""
        for other, value in self.expected.items():
            if self._meets(result, 1.0 * np.asarray(value)):
                return f"is right for {other}. Return your results in the order that is asked for."
        if result.shape != expected.shape:
            advice = _about_the_shape(result, expected)
            return f"has the shape {result.shape}, and should have {expected.shape}.{advice}"
        if not np.isfinite(result).all():
            return "holds NaN or infinity. Look for a division by zero, or a value that grows without bound."
        hint = f"Hint: {self.hint}" if self.hint else ""
        cause = self._likely_cause(result, expected, hint)
        return f"{self._first_miss(result, expected)} {cause}".strip()

    def _misses(self, result: np.ndarray, expected: np.ndarray) -> np.ndarray:
        return ~(np.abs(result - expected) <= self.tolerance * np.abs(expected).max())

    def _meets(self, result: np.ndarray, expected: np.ndarray) -> bool:
        return result.shape == expected.shape and not self._misses(result, expected).any()

    def _first_miss(self, result: np.ndarray, expected: np.ndarray) -> str:
        wrong = self._misses(result, expected)
        first = tuple(np.argwhere(wrong)[0].tolist())
        for digits in range(4, 18):  # as many as it takes for the two to look different
            given = f"{result[first]:.{digits}g}"
            right = f"{expected[first]:.{digits}g}"
            if given != right:
                break
        text = f"is {given}, and should be {right}."
        if not first:
            return text
        return f"is wrong in {wrong.sum()} of {wrong.size} entries. The first, at the index {list(first)}, {text}"

    def _likely_cause(self, result: np.ndarray, expected: np.ndarray, hint: str) -> str:
        if self._meets(-result, expected):
            return "Only its sign is wrong."
        if self._meets(result.conj(), expected):
            return "Only its imaginary part has the wrong sign."
        if result.ndim and self._meets(result[::-1], expected):
            return "Its entries are right, but in the reverse order."
        if self._meets(result.T, expected):
            return "Its rows and columns are swapped."
        largest = np.abs(expected).argmax()
        factor = (result.flat[largest] / expected.flat[largest]).real if expected.any() else 0
        if not factor or not self._meets(result / factor, expected):
            return hint
        size = max(abs(factor), 1 / abs(factor))
        near = _NEAR + self.tolerance / 4
        causes = (cause for usual, cause in _USUAL_FACTORS.items() if abs(size / usual - 1) < near)
        sign = " Its sign is wrong too." if factor < 0 else ""
        return f"It is {factor:.4g} times the right answer.{sign} {next(causes, hint)}"


def _is_in(frame: traceback.FrameSummary, function: Callable[..., Any]) -> bool:
    """Say whether the frame is in the student's own cell, and not inside numpy."""
    return hasattr(function, "__code__") and frame.filename == function.__code__.co_filename


def _about_the_shape(result: np.ndarray, expected: np.ndarray) -> str:
    if result.shape == expected.shape[::-1]:
        return " Its rows and columns are swapped."
    if result.size == expected.size:
        return " It has the right number of entries, so reshape it."
    if result.ndim == expected.ndim and np.abs(np.subtract(result.shape, expected.shape)).sum() == 1:
        return " It is one out. Remember that n layers have n + 1 boundaries, and n steps n + 1 instants."
    return " Look for a sum, or an index, over the wrong axis."
