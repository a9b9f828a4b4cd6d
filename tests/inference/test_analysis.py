"""The routine analysis."""

import numpy as np
import pytest

import stepstress as ss


def test_the_sentence_holds_the_fits_numbers(solar):
    analysis = ss.analyse(solar, {"Kelvin": 293}, time=2, unit="h")
    mean = 135.483 / 16
    assert list(analysis.answers["estimate"]) == pytest.approx([mean, -mean * np.log(0.9), np.exp(-2 / mean)])
    assert analysis.sentence.startswith("At 293 K, the mean life is 8.47 h (95% confidence interval ")
    assert analysis.warnings == ()
    assert list(analysis.distributions()["loglik"]) == pytest.approx([-56.1140596, -55.8784351, -55.8502088])


def test_cautions(solar):
    assert "rises with stress" in ss.analyse(ss.datasets.load_twine(), {"stress": 0}).warnings[0]
    few, *wide = ss.analyse(solar.for_cause(1), {"kelvin": 230}).warnings
    assert "only 13 failures" in few
    assert "orders of magnitude" in wide[0]


def test_a_use_condition_that_the_formula_ignores_is_refused(solar):
    with pytest.raises(ss.DataError, match="does not use"):
        ss.analyse(solar, {"kelvin": 293, "cause": 1}, "kelvin")


def test_a_covariate_left_out_is_pointed_out(solar):
    twine = ss.datasets.load_twine()
    assert any("differ in brand" in text for text in ss.analyse(twine, {"stress": 0}).warnings)
    assert not any("differ in" in text for text in ss.analyse(twine, {"stress": 0, "brand": 1}).warnings)
    assert ss.analyse(solar, {"kelvin": 293}).warnings == ()
