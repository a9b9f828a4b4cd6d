"""`analyse` warns of a model that cannot be relied on, and seldom of a sound one."""

import numpy as np
import pandas as pd
import pytest

import stepstress as ss
from stepstress._app.wording import message_context
from stepstress._data import temperature_scale

ARRHENIUS = 'arrhenius(celsius, "C")'
HEAT = ss.Profile([600, 750], end=900, celsius=[100, 120, 140])
WEIBULL = ss.Model(ARRHENIUS, [-17.97, 0.8, 3], "weibull")
DOSES = ss.Profile([15.70, 23.83], stress=[1, 2, 3])


def said(*arguments, **options):
    return " ".join(ss.analyse(*arguments, **options).warnings)


@pytest.fixture(scope="module")
def heated():
    return WEIBULL.simulate(HEAT, 60, seed=1)


@pytest.mark.parametrize(
    ("truth", "profile", "n", "at"),
    [(WEIBULL, HEAT, 60, {"celsius": 60}), (ss.Model("stress", [6, -2]), DOSES, 30, {"stress": 0})],
)
def test_sound_analyses_seldom_warn(truth, profile, n, at):
    samples = (truth.simulate(profile, n, seed=seed) for seed in range(50))
    assert np.mean([bool(said(data, at, truth.formula, truth.distribution)) for data in samples]) < 0.2


def test_the_defaults_are_never_left_unexamined():
    for seed in range(10):
        words = said(WEIBULL.simulate(HEAT, 60, seed=seed), {"celsius": 40})
        assert "distribution fits clearly better" in words
        assert f"use formula='{ARRHENIUS}'" in words


def test_the_better_models_own_answer_is_quoted_with_a_remedy_for_the_reader(heated):
    life = ss.fit(heated, ARRHENIUS, "weibull").model.mean_life({"celsius": 80})
    assert f"mean life of {round(life, -1):,.0f}" in said(heated, {"celsius": 80}, ARRHENIUS)
    with message_context("terminal"):
        assert "--distribution weibull" in said(heated, {"celsius": 80}, ARRHENIUS)


def test_a_bent_relation():
    bent = ss.Model("stress + I(stress**2)", [0.2, 5, -1.75]).simulate(DOSES, 200, seed=1)
    assert "lack of fit" in said(bent, {"stress": 1})


def test_a_power_law_taken_for_a_straight_line():
    volts = {"volts": [10, 20, 40, 80]}
    data = ss.Model("log(volts)", [20, -4]).simulate(None, 80, seed=1, groups=volts)
    assert "inverse power relationship to voltage fits clearly better" in said(data, {"volts": 10})


def test_an_equally_good_model_that_disagrees():
    data = ss.Model("log(volts)", [30, -7]).simulate(None, 100, seed=1, groups={"volts": [30, 40]})
    assert "fits about as well" in said(data, {"volts": 12}, "volts")
    assert said(data, {"volts": 28}, "volts") == ""


@pytest.mark.parametrize(("use", "far"), [(40, False), (150, False), (-40, True), (313, True)])
def test_far_extrapolation(heated, use, far):
    assert ("far beyond" in said(heated, {"celsius": use}, ARRHENIUS, "weibull")) == far


@pytest.mark.parametrize(
    ("name", "shift", "scale", "use", "warning"),
    [
        ("T", 0, "K", 60, "looks like Celsius"),
        ("T", 273.15, "K", 60, "looks like Celsius"),
        ("T", 273.15, "C", 333, "look like kelvins"),
        ("kelvin", 273.15, "C", 333, "its name says kelvin"),
        ("T", 273.15, "K", 333, None),
    ],
)
def test_a_temperature_on_the_wrong_scale(heated, name, shift, scale, use, warning):
    profile = ss.Profile(HEAT.change_times, end=900, **{name: HEAT.stresses["celsius"] + shift})
    words = said(ss.LifeData(heated.table, profile), {name: use}, f'arrhenius({name}, "{scale}")', "weibull")
    assert warning in words if warning else "is read in" not in words


@pytest.mark.parametrize(
    ("name", "scale"),
    {
        **{"Temp (°C)": "C", "T [K]": "K", "temp_F": "F", "degC": "C", "Temperatur": "C", "tempC": "C"},
        **{"volts": None, "attempt": None, "Vitamin C": None, "tempo": None, "load (kN)": None},
    }.items(),
)
def test_what_counts_as_a_temperature(name, scale):
    assert temperature_scale(name, 100) == scale


def test_the_sentence_names_what_it_assumes(heated):
    sentence = ss.analyse(heated, {"celsius": 80}, ARRHENIUS, "weibull", unit="hours").sentence
    assert sentence.endswith(
        "Model: Weibull distribution, Arrhenius relationship to temperature (°C), cumulative exposure."
    )
    sentence = ss.analyse(heated, {"celsius": 80}).sentence
    assert "log-linear relationship to temperature, cumulative exposure. Times are in the same unit" in sentence


def test_the_answer_lists_what_it_did_not_use(solar):
    assert 'Not used: "cause".' in repr(ss.analyse(solar, {"kelvin": 293}))
    assert ss.analyse(solar.for_cause(2), {"kelvin": 293}).unused == ()


def test_many_small_groups_seldom_warn():
    truth, groups = ss.Model("s", [6, -1, 2], "weibull"), {"s": np.linspace(1, 3, 8)}
    samples = (truth.simulate(None, 24, groups=groups, seed=seed) for seed in range(50))
    assert np.mean([bool(said(data, {"s": 0.5}, "s", "weibull")) for data in samples]) < 0.2


def test_a_stress_with_a_best_level_is_not_said_to_have_no_effect():
    truth = ss.Model("s + I(s**2)", [3, 2, -0.5, 2], "weibull")
    data = truth.simulate(None, 150, groups={"s": [1, 2, 3]}, seed=1)
    assert "includes zero" not in said(data, {"s": 2}, truth.formula, "weibull")


def test_shapes_that_differ_between_stresses():
    wide, narrow = (
        ss.Model("s", [6, -1, shape], "weibull").simulate(None, 30, seed=1, groups={"s": [s]}).table
        for s, shape in ((1, 1), (2, 4))
    )
    assert "the shape differs clearly" in said(ss.LifeData(pd.concat([wide, narrow])), {"s": 1}, "s", "weibull")


@pytest.mark.parametrize("seed", range(8))
def test_a_stress_effect_is_doubted_just_when_its_interval_includes_zero(seed):
    data = ss.Model("s", [6, -0.55]).simulate(None, 50, seed=seed, groups={"s": [1, 2]})
    lower, upper = ss.fit(data, "s").summary().loc["s", ["lower", "upper"]]
    assert ("includes zero" in said(data, {"s": 1})) == (lower < 0 < upper)


def test_what_a_consultant_would_say_of_the_public_data(shared):
    motors, fluid = ss.read_data(shared / "class_b.csv"), ss.read_data(shared / "insulating_fluid.csv")
    bulbs = ss.read_data(shared / "light_bulbs.csv", ss.read_profile(shared / "light_bulbs_schedule.csv"))
    assert "sigma differs clearly" in (words := said(motors, {"celsius": 130}, ARRHENIUS, "lognormal"))
    assert "p = 0.0079" in words
    assert "effect of voltage includes zero" in said(bulbs, {"volts": 2}, "log(volts)", "weibull")
    assert 'use distribution="weibull"' in said(fluid, {"kV": 20})
    for formula in (None, "kV"):
        assert "mean life as 144,000" in said(fluid, {"kV": 20}, formula, "weibull")
    assert said(fluid, {"kV": 20}, "log(kV)", "weibull") == ""
