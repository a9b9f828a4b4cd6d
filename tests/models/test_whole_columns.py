"""A formula that reads other rows cannot be carried to the use conditions."""

import pytest

import stepstress as ss

AT = {"stress": 0.5}


@pytest.mark.parametrize(
    "formula",
    ["log(stress/stress.max())", "I(stress - stress.mean())", "I(stress - stress.min())", "I(stress/np.std(stress))"],
)
def test_a_prediction_is_refused(herbicide, formula):
    with pytest.raises(ss.DataError, match="uses a whole column"):
        ss.fit(herbicide, formula).mean_life(AT)


@pytest.mark.parametrize("unit", [1e-20, 1e-12, 1e12])
def test_the_refusal_does_not_depend_on_the_unit_of_stress(unit):
    data = ss.LifeData({"time": [90, 210, 340, 12, 31, 55], "amps": [unit] * 3 + [2 * unit] * 3})
    with pytest.raises(ss.DataError, match="uses a whole column"):
        ss.fit(data, "I(amps - amps.mean())").mean_life({"amps": unit / 2})


@pytest.mark.parametrize("formula", ["center(stress)", "scale(stress)", "poly(stress, 1)", "np.abs(stress)"])
def test_a_transform_that_remembers_its_data_gives_the_plain_fits_life(herbicide, formula):
    life = ss.fit(herbicide, formula).mean_life(AT)
    assert life.to_numpy() == pytest.approx(ss.fit(herbicide, "stress").mean_life(AT).to_numpy(), rel=1e-5)


def test_the_coefficients_are_still_available(herbicide):
    slope = ss.fit(herbicide, "I(stress - stress.mean())").params.iloc[1]
    assert slope == pytest.approx(ss.fit(herbicide, "stress").params["stress"])
