from unittest.mock import Mock

import numpy as np
import pytest

import cutcover as cc
from cutcover._support.paths import NOTEBOOK_DIR
from cutcover.workbook.book import chapters
from cutcover.workbook.running import exercises

SQUARES = cc.Exercise((np.array([1.0, 2.0, 3.0]),), {"the squares": [1, 4, 9], "their sum": 14}, 0.01, "Use x**2.")


@pytest.fixture
def said(monkeypatch):
    def check(function, exercise=SQUARES):
        shown = []
        monkeypatch.setattr(exercises, "display", lambda output: shown.append(output.data))
        exercise.check(function)
        return "".join(shown)

    return check


# A mistake that a student might make, as a change to our solution.
MISTAKES = [
    ("01", "solved_waves", "1 + 2j * damping", "1 + 1j * damping"),
    ("01", "solved_waves", "(1 + alpha) / 2 * down[i] / phase", "(1 + alpha) / 2 * down[i] * phase"),
    ("01", "solved_soften", "0.65 * rounds", "0.6 * rounds"),
    ("01", "solved_soften", "0.02 + 0.2 * (1 - ratio)", "0.02 + 0 * ratio"),
    ("04", "solved_frame_on_springs", "[spring, spring, 0]", "[spring, spring, spring]"),
    ("04", "solved_frame_on_springs", "turn.T @ own @ turn", "turn @ own @ turn.T"),
    ("05", "solved_newmark", "dt**2 / 4", "dt**2 / 6"),
    ("06", "solved_ground_mode", "range(20)", "range(1)"),
    ("06", "solved_ground_mode", "(mass @ middle) / (mass @ middle**2)", "(mass @ middle) / mass.sum()"),
    ("06", "solved_soil_loop", "2 * np.interp((amplitude - strain) / 2", "np.interp(amplitude - strain"),
    ("06", "solved_soil_loop", "area = 2 * ", "area = "),
    ("07", "solved_surface_peak", "(outcrop - velocity[-1])", "outcrop"),
    ("13", "solved_crushing_moment", "h / 2 - 0.4 * x", "h / 2 - 0.8 * x"),
    ("09", "solved_rank_correlation", ".argsort().argsort()", ".argsort()"),
    ("10", "solved_lognormal", "np.log(ratios)", "ratios - 1"),
    ("12", "solved_gauss_newton", "/ (2 * step)", "/ step"),
    ("13", "solved_column_failures", "height / 2 / d", "height / d"),
]


def unattempted(x):
    raise NotImplementedError


def singular(x):
    return np.linalg.inv(np.zeros((2, 2)))


def in_place(x):
    x **= 2
    return x, x.sum()


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (unattempted, "Not attempted yet"),
        (singular, "of its cell: return np.linalg.inv"),
        (lambda: 0, "It is called with 1 argument(s)"),
        (lambda x: print(x), "returns nothing. End it with `return`"),
        (lambda x: x**2, "should return 2 results: the squares, their sum"),
        (lambda x: (..., 14), "should be a number"),
        (lambda x: (x[1:] ** 2, 14), "shape (2,), and should have (3,). It is one out."),
        (lambda x: (x * np.nan, 14), "NaN"),
        (lambda x: (-(x**2), 14), "Only its sign is wrong.</em>"),
        (lambda x: (2 * x**2, 14), "2 times the right answer. Look for a factor of two.</em>"),
        (lambda x: (x**2 / -1000, 14), "Its sign is wrong too. Check a unit, such as MPa for kPa"),
        (lambda x: (x**2 * 9.8, 14), "a weight is 9.81 times its mass"),
        (lambda x: (x**2 / (2 * np.pi), 14), "in Hz where one in rad/s is meant"),
        (lambda x: (x**2 * 1.3, 14), "1.3 times the right answer. Hint: Use x**2."),
        (lambda x: (x[::-1] ** 2, 14), "in the reverse order"),
        (lambda x: (x[:, None] ** 2, 14), "so reshape it"),
        (lambda x: (14, x**2), "is right for their sum. Return your results in the order"),
        (lambda x: ([1, [4, 9]], 14), "should be a number"),
        (lambda x: (x**3, 14), "2 of 3 entries. The first, at the index [1], is 8, and should be 4. Hint"),
        (lambda x: (x**2 + 1j, 14), "is 1+1j, and should be 1."),
        (lambda x: (x**2, 14.2), "You have the squares right. Your result for their sum is 14.2, and should be 14."),
    ],
)
def test_a_wrong_answer_is_told_why_and_stops_only_a_solution(said, function, words):
    assert words in said(function)
    assert "Right." not in said(function)
    with pytest.raises((cc.AnalysisError, NotImplementedError, TypeError, np.linalg.LinAlgError)):
        SQUARES.verify(function)


def test_a_right_answer_passes_again_even_if_it_changes_its_arguments(said):
    assert "Right." in said(in_place)
    assert "Right." in said(in_place)
    assert "Right." in said(lambda x: ([1, 4, 9], 14.1))


def test_a_near_miss_is_shown_with_enough_digits(said):
    assert "is 1.00001, and should be 1." in said(lambda: 1.00001, cc.Exercise((), {"one": 1}))


@pytest.mark.parametrize("path", sorted(NOTEBOOK_DIR.glob("*.ipynb")), ids=lambda path: path.stem)
def test_every_answer_is_in_a_solution_that_jupyterlab_opens_collapsed(path):
    cells = [cell for cell in chapters.read_cells(path) if cell["cell_type"] == "code"]
    for cell in cells:
        if chapters.is_solution(cell) or "report.answer(" in cell["source"] or ".verify(" in cell["source"]:
            assert chapters.is_solution(cell), f"Begin this cell with the line '# Solution':\n{cell['source']}"
            assert cell["metadata"].get("jupyter") == {"source_hidden": True}, f"Collapse this cell:\n{cell['source']}"
    assert path.stem in ("template", "08_your_tunnel") or sum(map(chapters.is_solution, cells)) >= 2
    code = "\n".join(cell["source"] for cell in cells)
    assert code.count("cc.Exercise(") == code.count(".verify("), "Every checked exercise needs a verified solution."


@pytest.mark.parametrize(("number", "solution", "right", "wrong"), MISTAKES)
def test_the_chapters_checks_pass_our_solution_and_catch_a_mistake(number, solution, right, wrong):
    (path,) = NOTEBOOK_DIR.glob(f"{number}_*.ipynb")
    code = [cell["source"] for cell in chapters.read_cells(path) if cell["cell_type"] == "code"]
    names = {"report": Mock()}
    exec(code[1].partition("report = ")[0], names)
    for at in (at for at, source in enumerate(code) if "cc.Exercise(" in source):
        exec("\n".join(code[at : at + 3]), names)
        if f"def {solution}(" in code[at + 2]:
            with pytest.raises(cc.AnalysisError, match="Your result for"):
                exec(code[at + 2].replace(right, wrong), names)
            return
    pytest.fail(f"{path.name} has no {solution}")
