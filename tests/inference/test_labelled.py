"""The protocol for labelled fits is all that the plots and the analysis need of a result."""

import inspect

import numpy as np
import pytest
from matplotlib.figure import Figure

import stepstress as ss
from stepstress._app.analysis import compute
from stepstress._inference.labelled import LabelledFits, estimated_lives, failure_shares, fits_of, with_fits

SOLAR, ARRHENIUS, USE = ss.datasets.load_solar_lighting(), 'arrhenius(kelvin, "K")', {"kelvin": 280}
RESULTS = {
    "fit": (ss.fit(SOLAR, ARRHENIUS, "weibull"), [""]),
    "fit_competing_risks": (ss.fit_competing_risks(SOLAR, ARRHENIUS, "weibull"), ["cause 1", "cause 2"]),
}
MEMBERS = {name for name, one in vars(LabelledFits).items() if isinstance(one, property) or inspect.isfunction(one)}
MEMBERS -= {"__init__", "__subclasshook__"}


class OnlyTheProtocol:
    """A third kind of result. It has no other member, and is an instance of neither public class."""

    def __init__(self, result):
        vars(self).update({name: getattr(result, name) for name in MEMBERS})


@pytest.mark.parametrize("kind", RESULTS)
def test_the_quick_answers_agree_with_the_public_ones(kind):
    result, labels = RESULTS[kind]
    assert [label.words for label in fits_of(result)] == labels
    np.testing.assert_allclose(estimated_lives(result, USE), result.mean_life(USE)["estimate"])
    np.testing.assert_allclose(estimated_lives(result, USE, [0.1, 0.9]), result.quantile([0.1, 0.9], USE)["estimate"])
    assert sum(failure_shares(result, USE, 2).values()) == pytest.approx(1)
    assert with_fits(result, list(fits_of(result).values())).aic == result.aic


@pytest.mark.parametrize("kind", RESULTS)
@pytest.mark.parametrize("plot", ["fitted_curve", "use_level", "life_stress"])
def test_a_plot_needs_only_the_protocol(kind, plot):
    def drawn(result):
        arguments = () if plot == "fitted_curve" else (USE,)
        ax = getattr(ss.plots, plot)(result, *arguments, ax=Figure().subplots())
        return ax.get_title(), [(line.get_label(), line.get_xydata().tobytes()) for line in ax.lines]

    result, _ = RESULTS[kind]
    assert drawn(OnlyTheProtocol(result)) == drawn(result)


@pytest.mark.parametrize("kind", RESULTS)
def test_an_analysis_needs_only_the_protocol(kind, monkeypatch):
    def shown():
        by_cause = "cause" if kind == "fit_competing_risks" else None
        analysis = ss.analyse(SOLAR, USE, ARRHENIUS, "weibull", by_cause=by_cause, missions=[3])
        tables = analysis.further_answers, analysis.parameters, analysis.distributions(), analysis.checks(19, 1)
        titles = [ax.get_title() for ax in ss.plots.overview(analysis, axes=Figure().subplots(4))]
        return type(analysis.fit), repr(analysis), analysis._repr_html_(), [one.to_csv() for one in tables], titles

    _, *expected = shown()
    monkeypatch.setattr(compute, kind, lambda *_, **__: OnlyTheProtocol(RESULTS[kind][0]))
    assert shown() == (OnlyTheProtocol, *expected)
