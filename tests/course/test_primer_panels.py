"""The primer's panels, against closed forms and against what the primer says of them."""

import re

import numpy as np
import pytest

import stepstress as ss


def numbers_shown(panel, **moves):
    for name, value in moves.items():
        panel.controls[name].value = value
    words = re.sub(r"<[^>]*>|&#\w+;|95%", "", panel.text)
    return [float(number) for number in re.findall(r"-?\d+(?:\.\d+)?", words)]


def test_a_censored_test_still_finds_the_truth():
    failures, n, estimate, truth = numbers_shown(ss.explore.censoring(), end=30, n=200)
    assert failures < n / 3
    assert abs(np.log(estimate / truth)) < 2 / np.sqrt(failures)


def test_the_likelihood_is_that_of_six_failures_in_710_hours():
    mean, loglik = numbers_shown(ss.explore.likelihood(), mean=48)
    assert loglik == pytest.approx(-6 * np.log(mean) - 710 / mean, abs=1e-3)


def test_the_information_is_the_expected_number_of_failures():
    information, promised, simulated = numbers_shown(ss.explore.information(), end=200)
    assert information == pytest.approx(20 * (1 - np.exp(-2)), abs=0.05)
    assert simulated == pytest.approx(promised, rel=0.1)


def test_the_delta_method_holds_with_many_failures_and_passes_1_with_few():
    panel = ss.explore.delta_method()
    shown = numbers_shown(panel, failures=200)
    assert shown[:2] == pytest.approx(shown[2:], abs=0.006)
    assert numbers_shown(panel, failures=3, hours=10)[1] > 1


def test_the_bootstrap_finds_the_true_standard_error():
    _, imagined, real = numbers_shown(ss.explore.bootstrap(), repeats=2000, n=200)
    assert [imagined, real] == pytest.approx([(200 * (1 - np.exp(-1))) ** -0.5] * 2, abs=0.01)
