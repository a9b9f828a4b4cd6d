import html

import numpy as np
import pandas as pd
import pytest

import stepstress as ss
from stepstress._models.formula import quote


def with_stress(data, name, levels, **covariates):
    return ss.LifeData(data.table.assign(**covariates), ss.Profile(data.profile.change_times, **{name: levels}))


@pytest.mark.parametrize(
    ("unit", "levels"), [("K", [300, 330, 360]), ("C", [26.85, 56.85, 86.85]), ("F", [80.33, 134.33, 188.33])]
)
def test_arrhenius_is_in_electronvolts(herbicide, unit, levels):
    raw = ss.fit(with_stress(herbicide, "x", 1 / np.array([300, 330, 360])))
    fit = ss.fit(with_stress(herbicide, "temp", levels), f'arrhenius(temp, "{unit}")')
    assert fit.params.iloc[1] == pytest.approx(raw.params.iloc[1] / 11604.518, rel=1e-6)


@pytest.mark.parametrize(
    "formula",
    [
        "stress + I(stress**2)",
        "poly(stress, 2)",
        "C(stress)",
        "0 + C(stress)",
        "center(stress) + {stress**2}",
        "sqrt(stress) + ln(stress)",
    ],
)
def test_saturated_formulas_give_each_steps_own_mean(herbicide, formula):
    fit = ss.fit(herbicide, formula)
    assert fit.mean_life({"stress": 2})["estimate"].item() == pytest.approx(60.24 / 10)


def test_plain_products_match_formulaic():
    data = ss.datasets.load_twine()
    np.testing.assert_allclose(ss.fit(data, "stress * brand").params, ss.fit(data, "I(stress) * I(brand)").params)
    assert list(ss.fit(data, "stress * brand").params.index) == ["Intercept", "stress", "brand", "stress:brand"]


@pytest.mark.parametrize(
    "formula", ["(stress + brand)**2", "1 + stress * brand", "C(stress):C(brand) - 1", "(stress + brand) * (brand) + 1"]
)
def test_the_formula_languages_own_operators_still_work(formula):
    data = ss.datasets.load_twine()
    assert ss.fit(data, formula).loglik == pytest.approx(ss.fit(data, "stress * brand").loglik)


def test_the_default_formula_leaves_out_a_stress_that_is_constant(herbicide):
    data = ss.LifeData(herbicide.table, ss.Profile([15.70, 23.83], stress=[1, 2, 3], humidity=85))
    assert ss.fit(data).model.formula == ss.analyse(data, {"stress": 1}).fit.model.formula == "stress"


def test_a_group_may_be_named_as_text_or_as_a_number(herbicide, solar):
    for lots in ([1, 2], ["1", "A"]):
        fit = ss.fit(with_stress(herbicide, "s", [1, 2, 3], lot=lots * 10), "s + C(lot)")
        wanted = np.exp(fit.params["Intercept"])
        assert [fit.model.mean_life({"s": 0, "lot": lot}) for lot in (1, 1.0, "1")] == pytest.approx([wanted] * 3)
    assert solar.for_cause("1").failures == 13


def test_categorical_order_sets_the_baseline(herbicide):
    lot = pd.Categorical(["a", "b"] * 10, categories=["unused", "b", "a"])
    assert ss.fit(with_stress(herbicide, "s", [1, 2, 3], lot=lot), "s + lot").params.index[-1] == "lot[T.a]"


@pytest.mark.parametrize(
    "name", ["Temp (°C)", "<b>", "$x_$", "=1+1", "a`b'\"\\", "1/0", "C", "log", "lambda", "a.b", "x**2 ~ |"]
)
def test_a_columns_name_is_never_evaluated(herbicide, name):
    data = with_stress(herbicide, name, [1, 2, 3])
    assert ss.fit(data).params[name] == pytest.approx(-2.079223)
    fit = ss.fit(data, f"log({quote(name)})")
    assert fit.loglik == pytest.approx(ss.fit(herbicide, "log(stress)").loglik)
    assert fit.params.index[1] == f"log({name})"
    assert f"<th>log({html.escape(name, quote=False)})</th>" in fit._repr_html_()
    assert fit._repr_html_().count("<b>") == 1  # the title's own
    assert "<th><b>" not in data._repr_html_()


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("volts", 'no value is given for "volts"'),
        ("time ~ stress", "right-hand side"),
        ("stress +", "cannot be read"),
        ("stress + stress**2", r"I\(x\*\*2\)"),
        ("stress^2", r"I\(x\*\*2\)"),
        ("stress * stress", r"I\(x\*\*2\)"),
        *((text, "inside I") for text in ("1/stress", "1000/stress", "1/(stress+273.15)", "stress-273", "2*stress")),
        ("stress/gap", "inside I"),
        ("log(stress) - log(gap)", "removes a term"),
        ("stress + (stress)^2", "a power outside I"),
        ("I(stress^2)", "written with"),
        ("-stress", "removes a term"),
        ("stress - gap", "removes a term"),
        ("arrhenius(stress, C)", "quotation marks"),
        ("log(stress - 1)", "no finite value at stress 1"),
        ("arrhenius(stress)", "unit"),
        ("arrhenius(stress - 2, 'K')", "absolute zero"),
        ("magic(stress)", "cannot be evaluated"),
        ("stress + gap", "row 2: gap is empty"),
        ("stress + mixed", 'row 2: mixed is "n/a"'),
        ("0", "no terms"),
    ],
)
def test_bad_formula(herbicide, formula, message):
    data = with_stress(herbicide, "stress", [1, 2, 3], gap=[1, None] * 10, mixed=[1, "n/a"] * 10)
    with pytest.raises(ss.DataError, match=message):
        ss.fit(data, formula)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("stress", [6, -2], "weibull"), "3 parameters"),
        (("stress", [6, -2, 0], "weibull"), "shape must be"),
        (("center(stress)", [6, -2]), "is computed from data"),
        (("stress", [6, -2], "gamma"), "distribution must be one of"),
    ],
)
def test_bad_model(arguments, message):
    with pytest.raises(ss.DataError, match=message):
        ss.Model(*arguments)


@pytest.mark.parametrize("levels", [[False, True], [0, 1]])
@pytest.mark.parametrize("value", [True, 1, 1.0])
def test_true_and_one_name_the_same_group(levels, value):
    model = ss.Model("s + C(g)", [6, -2, 1], levels={"g": levels})
    for at in ({"s": 1, "g": value}, ss.Profile([5], s=[1, 1], g=value)):
        assert model.mean_life(at) == pytest.approx(np.exp(5))
