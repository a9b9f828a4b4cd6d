"""What `check` makes of right, wrong and unreadable answers."""

import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepstress as ss
from stepstress.course import check
from stepstress.course._check import NUMBERED, key_to, labels

every_exercise = pytest.mark.parametrize("label", labels())
# From the paper's table: time on test over failures.
MEANS = [252.05 / 5, 60.24 / 10, 3.94 / 5]


@pytest.mark.parametrize(
    "answer",
    [
        MEANS,
        tuple(MEANS),
        np.array(MEANS),
        pd.Series(MEANS),
        pd.DataFrame([MEANS]),
        [pd.Series(MEANS[:1]), *MEANS[1:]],
        [50, 6.0, 0.79],
        [Decimal("50.41"), Fraction(6024, 1000), np.float32(0.788)],
    ],
)
def test_a_right_answer_in_any_container(answer, capsys):
    assert check("1.1", answer).correct is True
    assert capsys.readouterr().out == "Exercise 1.1: Correct.\n"


@pytest.mark.parametrize(
    ("label", "answer", "words"),
    [
        ("1.1", ..., "Not tried"),
        ("1.1", [50.4, ..., ...], "Not tried"),
        ("1.1", [5 / 252.05, 10 / 60.24, 5 / 3.94], "rates"),
        ("1.1", MEANS[::-1], "order"),
        ("1.1", [50.4, 7, 0.788], "number 2"),
        ("1.1", 50.4, "You gave one number"),
        ("1.1", [], "You gave 0 numbers"),
        ("1.1", np.log(MEANS), "log scale"),
        ("1.2", 0.573, "Subtract it from 1"),
        ("1.2", 42.7, "100 times too large"),
        ("1.2", -0.427, "sign"),
        ("1.2", 0.44, "close"),
        ("1.2", 12345, "hint"),
        ("1.2", "0.43", "text"),
        ("1.2", np.nan, "nan"),
        ("1.2", None, "NoneType"),
        ("1.2", True, "bool"),
        ("1.2", 0.4266 + 1j, "complex"),
        ("1.2", {"share": 0.43}, "dict"),
        ("1.2", np.exp, "ufunc"),
        ("1.2", (share for share in [0.43]), "generator"),
        ("1.2", [[1, 2], [[3], 4]], "list"),
        ("1.2", 10**400, "This int cannot be read"),
        ("1.2", ss.datasets.load_herbicide(), "LifeData"),
        ("1.2", ss.Model("stress", [6, -2]), "Model"),
        ("1.2", pd.NA, "NAType"),
        ("1.2", pd.Timestamp(0), "Timestamp"),
        ("1.3", [0.019, 0.47], "dropped the survivors"),
        ("1.3", [0.09, 2.16], "rounded too much"),
        ("1.3", pd.DataFrame([[0.4, 0.087, 2.16]]), "a table of 3 numbers"),
        ("3.3", 8.6, "the factor for 6 and 9"),
        ("6.1", [0.01, 0.11], "rounded too much"),
        ("8.4", 290, "two-sided"),
        ("8.4", 294, "close"),
        ("6.2", 0.818, "profile-likelihood"),
        ("6.2", 0.84, "lognormal"),
        ("3B", 1.004, "That is the ratio for 80 units"),
        ("3B", 1.0, "one loss"),
        ("4B", 0.998, "highest possible"),
        ("P.2", 23.37, "whole number"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_wrong_answer_is_told_why(label, answer, words):
    feedback = check(label, answer)
    assert feedback.correct is False
    assert not feedback
    assert words in feedback.message


anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.binary() | st.dates() | st.decimals(),
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(st.text(), inner),
    max_leaves=5,
)


@given(anything)
def test_no_answer_raises(answer):
    assert check("1.1", answer).correct is False


def test_a_printed_half_may_be_rounded_either_way():
    assert f"{key_to('P.3').right:.1f}" == "33.5"
    assert [check("P.3", answer).correct for answer in (32, 33, 33.5, 34, 35)] == [False, True, True, True, False]


def test_the_average_damage_rate_is_accepted_for_a_cycle():
    model = ss.fit(ss.datasets.load_solar_lighting(), 'arrhenius(kelvin, "K")', "weibull").model
    cool, hot = model.quantile(0.5, {"kelvin": [293, 333]})
    assert check("8.3", 100 / (0.75 / cool + 0.25 / hot)).correct


@every_exercise
def test_three_figures_are_plenty(label):
    assert check(label, [float(f"{value:.3g}") for value in np.ravel(key_to(label).right)]).correct


def test_an_unknown_exercise_lists_the_known_ones():
    with pytest.raises(ss.DataError, match=r'no exercise "9.9".*"1A".*"7C"'):
        check("9.9", 1)
    assert check(1.1, MEANS).correct


@every_exercise
def test_each_usual_mistake_fails_with_its_own_nudge(label):
    mistakes = key_to(label).mistakes
    assert len(mistakes) >= 2
    for nudge, mistake in mistakes.items():
        feedback = check(label, mistake)
        assert not feedback.correct
        assert feedback.message.endswith(nudge)


@every_exercise
def test_no_message_gives_the_answer_away(label):
    key = key_to(label)
    words = " ".join([key.wanted, *key.mistakes])
    quoted = np.array(re.findall(r"\d+(?:\.\d+)?", words), dtype=float)
    assert not np.isclose(quoted[:, None], np.ravel(key.right), rtol=0.01).any()


def test_a_ratio_of_lives_in_whole_hours_is_accepted():
    assert [check("9C", answer).correct for answer in (74 / 15, 4.8, 4.84, 4.28, 5.1)] == [True] * 3 + [False] * 2


def test_the_released_numbers_still_name_the_same_exercises():
    """These are the ones whose letter is not in the place of their number."""
    then = {"3.1": 1.18, "3.2": [0.30, 0.287], "3.3": 17, "4.1": 6.82, "4.2": [2.42, 14.5], "4.3": 0.938}
    then |= {"5.2": [0.0169, 0.0874], "5.3": 8.35, "5.4": [124, 168], "6.1": [0.0085, 0.1135], "6.3": 0.512}
    assert [number for number, answer in then.items() if not check(number, answer)] == []
    assert sorted(NUMBERED.values()) == sorted(label for label in labels() if label in NUMBERED.values())
    assert check("3a", 17).message == "Exercise 3A: Correct."
