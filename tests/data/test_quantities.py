"""Columns' names, units of time and estimates, as they are displayed."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stepstress._common.display import rounded
from stepstress._data.quantities import conditions_words, level_words, quantity, time_words


@pytest.mark.parametrize(
    ("column", "label", "level"),
    [
        ("kelvin", "temperature (K)", "150 K"),
        ("celsius", "temperature (°C)", "150 °C"),
        ("Temp_F", "temperature (°F)", "150 °F"),
        ("Temperature (C)", "temperature (°C)", "150 °C"),
        ("Junction [°C]", "Junction (°C)", "Junction 150 °C"),
        ("newtons", "force (N)", "150 N"),
        ("Load_N", "Load (N)", "150 N"),
        ("volts", "voltage (V)", "150 V"),
        ("kV", "voltage (kV)", "150 kV"),
        ("Stress (MPa)", "Stress (MPa)", "150 MPa"),
        ("thickness (mm)", "thickness (mm)", "thickness 150 mm"),
        ("Temp rise, deg C", "Temp rise (°C)", "Temp rise 150 °C"),
        ("ramp rate (°C/min)", "ramp rate (°C/min)", "ramp rate 150 °C/min"),
        # These name no unit, and none is made up.
        ("temperature", "temperature", "temperature 150"),
        ("stress", "stress", "stress 150"),
        ("N", "N", "N 150"),
        ("K", "K", "K 150"),
        ("vitamin A", "vitamin A", "vitamin A 150"),
        *((name, name, f"{name} 150") for name in ("Factor_A", "soil_N", "S/N", "ln_kV", "log(volts)", "1/kelvin")),
        ("lot_size", "lot_size", "lot_size 150"),
    ],
)
def test_a_column_as_a_quantity(column, label, level):
    assert (quantity(column).label, level_words(column, 150.0)) == (label, level)


def test_conditions_in_one_unit_keep_their_names():
    assert conditions_words({"celsius": 25, "volts": 5, "brand": "B"}) == "25 °C, 5 V, brand B"
    assert conditions_words({"air (°C)": 25, "case (°C)": 80}) == "air 25 °C, case 80 °C"
    assert conditions_words({"air_celsius": 25, "case_celsius": 80}) == "air 25 °C, case 80 °C"


@pytest.mark.parametrize(
    ("unit", "words"),
    [
        ("hundred hours", "717 hours"),
        ("100 hours", "717 hours"),
        ("thousands of flexes", "7,170 flexes"),
        ("hundred thousand cycles", "717,000 cycles"),
        ("1000000 cycles", "7,170,000 cycles"),
        ("24 hours", "7.17 × 24 hours"),
        ("tenths of a second", "7.17 tenths of a second"),
        ("cycles × 10^-3", "7.17 cycles × 10^-3"),
        (None, "7.17"),
    ],
)
def test_a_time_in_a_multiple_of_a_unit(unit, words):
    assert time_words(7.1694, unit) == words


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.floats(1e-12, 1e12), st.sampled_from([1, -1]))
def test_an_estimate_has_three_figures(size, sign):
    text = rounded(sign * size).replace(",", "")
    assert float(text) == float(f"{sign * size:.3g}")
    figures = text.partition("e")[0].lstrip("-0.").replace(".", "")
    assert len(figures) == 3 or ("." not in text and not figures[3:].strip("0"))
