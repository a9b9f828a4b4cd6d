"""A typed number is taken exactly, or refused with a reason."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stepstress.explore._controls import count, ladder, slider, span, typed


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.floats(0.5, 3))
def test_any_value_in_range_is_kept_to_the_last_bit(value):
    number = slider("shape", 1, 0.5, 3, 0.1)
    number.boxes[0].value = repr(value)
    assert number.value == float(number.boxes[0].value) == value
    assert abs(number.stops[number.slider.value] - value) <= 0.05 + 1e-12


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "not a number"),
        ("ten", "not a number"),
        ("nan", "not a number"),
        ("inf", "not a number"),
        ("1,5", "point"),
        ("7.5", "whole number"),
        ("41", "from 1 to 40"),
        ("−3", "from 1 to 40"),
    ],
)
def test_a_refusal_gives_its_reason_and_shows_the_value_in_force(text, reason):
    number = count("units", 3, 1, 40)
    number.boxes[0].value = text
    assert (number.value, number.boxes[0].value) == (3, "3")
    assert reason in number._complaint.value
    number.boxes[0].value = " 1e1 "
    assert (number.value, number.boxes[0].value, number._complaint.value) == (10, "10", "")


def test_the_slider_goes_on_from_a_typed_value():
    number = ladder("units", 40, (10, 30, 50), limits=(2, 1000), whole=True)
    number.boxes[0].value = "700"
    assert number.value == 700
    number.slider.value -= 1
    assert (number.value, number.boxes[0].value) == (40, "40")


@pytest.mark.parametrize(
    ("text", "whole", "wanted"),
    [
        ("1,000", False, 1000),
        ("350,000", True, 350_000),
        ("1,500", True, 1500),
        ("1,250,500", False, 1_250_500),
        ("1,500.5", False, 1500.5),
        # These are decimals in much of the world.
        ("1,500", False, 7),
        ("0,000", False, 7),
        ("1,00", True, 7),
        ("1000,000", False, 7),
    ],
)
def test_a_comma_parts_thousands_only_where_it_can_mean_nothing_else(text, whole, wanted):
    number = ladder("time", 7, (0, 1e7), whole=whole)
    number.boxes[0].value = text
    assert (number.value, "comma" in number._complaint.value) == (wanted, wanted == 7)


def test_a_pair_can_be_typed_in_either_order():
    pair = span("change times", (2, 3), 1, 40)
    pair.boxes[0].value = "16"
    assert (pair.value, [box.value for box in pair.boxes]) == ((2, 3), ["16", "3"])
    assert "Now type the other" in pair._complaint.value
    pair.boxes[1].value = "24"
    assert (pair.value, pair._complaint.value) == ((16, 24), "")
    pair.boxes[1].value, pair.boxes[0].value = "3", "2"
    assert pair.value == (2, 3)


def test_one_handle_leaves_the_other_alone():
    pair = span("change times", (16, 24), 1, 40)
    pair.boxes[0].value = "15.7"
    pair.slider.value = (pair.slider.value[0], pair.slider.value[1] + 1)
    assert pair.value == (15.7, 25)


def test_code_is_held_to_the_limits_as_on_any_slider():
    number = count("units", 3, 1, 40)
    number.value = 500
    assert (number.value, number.boxes[0].value) == (40, "40")
    assert typed("stress", -1e9).value == -1e9
