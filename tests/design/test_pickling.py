"""Every public result can be passed to another process."""

import pickle

import pytest

import stepstress as ss
from stepstress import design
from stepstress._common import Result

STEPS, USE = {"volts": [1, 2]}, {"volts": 0.5, "lot": "b"}
MODEL = ss.Model("log(volts) + lot", [4, -3, 0.5, 2], "weibull")
GROUPS = {"lot": ["a", "b"]}
PLANS = {
    "plan": lambda: design.plan(MODEL, STEPS, USE, 90, 0.1, groups=GROUPS),
    "evaluate": lambda: design.evaluate(MODEL, ss.Profile([40], **STEPS), USE, groups=GROUPS),
    "robust": lambda: PLANS["plan"]().robust(2),
    "use on a schedule": lambda: design.plan(MODEL, STEPS, ss.Profile([99], volts=[0.5, 0.7], lot="a"), groups=GROUPS),
    "a schedule's own stresses": lambda: design.plan(
        MODEL, ss.Profile([1], **STEPS).stresses, ss.Profile(**USE).stresses, groups=GROUPS
    ),
}


def copied(result):
    return pickle.loads(pickle.dumps(result))


def answers(plan):
    return repr(plan), plan.profile, plan.efficiency, plan.expected_duration(9), plan.monte_carlo(20, 20, seed=1).bias


@pytest.mark.parametrize("source", PLANS)
def test_a_plan_gives_the_same_answers_whether_copied_before_or_after_use(source):
    plan = PLANS[source]()
    unused = copied(plan)
    expected = answers(plan)
    assert answers(unused) == answers(copied(plan)) == expected


@pytest.mark.filterwarnings("ignore::stepstress.FitWarning")
def test_every_kind_of_result():
    data, plan = ss.datasets.load_herbicide(), PLANS["plan"]()
    fit, lagged = ss.fit(data, "log(stress)"), ss.fit_lagged(ss.datasets.load_fish(), 140)
    simulated = plan.monte_carlo(20, 20, seed=1)
    results = [
        *(data, data.profile, fit, fit.model, ss.analyse(data, {"stress": 0.5})),
        *(ss.lack_of_fit(fit), ss.goodness_of_fit(fit, repeats=19, seed=1)),
        ss.fit_competing_risks(ss.datasets.load_solar_lighting()),
        ss.fit_groups(ss.datasets.load_twine(), by="brand"),
        *(lagged, lagged.model, lagged.ks_test(19, seed=1)),
        *(plan, plan.constant_stress(), simulated, simulated.study),
        *(design.allocation(10), design.exact_change_time(1, 1, 30)),
    ]
    public = [getattr(module, name) for module in (ss, design) for name in module.__all__]
    assert set(map(type, results)) == {kind for kind in public if isinstance(kind, type) and issubclass(kind, Result)}
    for result in results:
        assert repr(copied(result)) == repr(result)
