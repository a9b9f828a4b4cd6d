"""The recipes' results, against values from a separate SciPy likelihood and from closed forms."""

import numpy as np
import pytest
from lessons import FOLDER, cells_of, run
from scipy import stats

import stepstress as ss

CELLS = cells_of(FOLDER / "recipes.ipynb")


def recipe(heading):
    """The variables after running the two opening cells, and then only this recipe."""
    names, section = {}, None
    for cell in CELLS:
        if cell.cell_type == "markdown":
            section = next((line[3:] for line in cell.source.splitlines() if line.startswith("## ")), section)
        elif section in (None, heading):
            run(cell.source, names)
    return names


def test_plain_scipy_agrees_with_fit():
    names = recipe("The likelihood in plain SciPy")
    best = names["best"]
    assert best.success
    assert -best.fun == pytest.approx(-55.878435, abs=1e-6)
    assert [*best.x[:2], np.exp(best.x[2])] == pytest.approx(names["weibull"].params.tolist(), rel=1e-5)


def test_khamis_higgins():
    names = recipe("The Khamis-Higgins model")
    assert [names[key] for key in ("delta", "loglik", "b10")] == pytest.approx(
        [1.259295, -55.662445, 1.85305], abs=1e-5
    )


def test_the_posterior_and_its_slider():
    names = recipe("A prior on the activation energy")
    weight, energy = names["weight"], names["energy"]
    assert (weight @ energy, np.sqrt(np.cov(energy, aweights=weight, ddof=0))) == pytest.approx(
        (0.4506, 0.0478), abs=5e-5
    )
    panel = ss.explore.Panel("a prior", {"sd": names["slider"]}, names["draw"], shape=(1, 1))
    for sd, mean in {0.1: "0.451", 0.05: "0.51"}.items():
        panel.controls["sd"].value = sd
        assert f"mean is {mean}" in panel.text


def test_no_failures():
    with pytest.raises(ss.FitError, match=r'see "No failures" in the notebook recipes\.ipynb'):
        ss.fit(ss.LifeData({"time": [1000] * 8, "failed": 0}))
    names = recipe("No failures")
    assert names["scale"] == pytest.approx(1634, abs=0.5)
    assert names["bound"].reliability(1000) ** 8 == pytest.approx(0.05)
    needed = names["units_needed"](0.9, 1, shape=2)
    assert stats.binom.pmf(0, needed, 0.1) <= 0.05 < stats.binom.pmf(0, needed - 1, 0.1)


def test_conditional_reliability():
    names = recipe("A unit that has already survived")
    assert names["conditional"](names["weibull"].model, 1, 2, names["room"]) == pytest.approx(0.784492, abs=1e-6)
    assert names["lower"] < 0.784492 < names["upper"]
