"""The planner's controls, and how they follow a fit."""

from typing import TYPE_CHECKING, Any

import ipywidgets as widgets
import numpy as np

from ..._engine import DISTRIBUTIONS
from ..._models import TERMS
from ...explore._controls import (
    QUADRATIC,
    RELATIONS,
    Number,
    ladder,
    menu,
    offer,
    show,
    slider,
    text_box,
    tick,
    typed,
)
from .calculation import WHICH_FIT, quantity_words

if TYPE_CHECKING:
    from .from_fit import Pilot

SHAPES = [*(np.arange(1, 51) / 10).tolist(), 6, 7, 8, 10, 15, 20]  # or sigmas
PERCENTS = (0.1, 1, 5, 10, 25, 50)
UNITS = (5, 10, 15, 20, 25, 30, 50, 60, 80, 100, 150, 200, 500)
# A quadratic needs a third guess, so it is offered only with a fit, which gives one.
OFFERED_RELATIONS = {words: term for words, term in RELATIONS.items() if term != QUADRATIC}


def _time_slider(words: str, value: float, usual: float) -> Number:
    """Round numbers around a `usual` time, evenly spread on a log scale. Any can be typed."""
    lowest = 10 ** np.round(np.log10(usual) - 3)
    stops = [float(f"{time:.2g}") for time in lowest * np.geomspace(1, 1e5, 201)]
    return ladder(words, value, stops, limits=(1e-12, 1e30))


def controls_for_guesses(usual_time: float) -> dict[str, Any]:
    quantities = {quantity_words(one): one for one in (None, *(p / 100 for p in PERCENTS))}
    distributions = {one.title: name for name, one in DISTRIBUTIONS.items()}
    return {
        "low": typed("low test stress", 60),
        "life_low": _time_slider("life at low stress", usual_time, usual_time),
        "high": typed("high test stress", 100),
        "life_high": _time_slider("life at high stress", usual_time / 10, usual_time),
        "use": typed("use stress", 25),
        "relation": menu("relationship", OFFERED_RELATIONS, TERMS["C"]),
        "distribution": menu("distribution", distributions, "weibull"),
        "spread": ladder("shape or sigma", 2, SHAPES, limits=(0.001, 1000)),
        "quantile": menu("quantity to estimate", quantities, 0.1),
        "n": ladder("units", 40, UNITS, limits=(2, 10_000), whole=True),
        "end": _time_slider("end of test", usual_time, usual_time),
        "open_ended": tick("no time limit"),
        "middle": slider("middle step: % failures", 0, 0, 40, 5),
        "factor": ladder("required factor", 2, (1.1, 1.25, 1.5, 3, 5), limits=(1.01, 100)),
        "unit": text_box("unit of time", "such as hours", value="hours"),
        "stress": text_box("name of the stress", "such as Load (N)"),
    }


def controls_for_fits(pilots: "dict[str, Pilot]") -> dict[str, Any]:
    """The controls, with a menu of the fits. If there are several, the user must choose."""
    first = next(iter(pilots.values()))
    usual_time = first.values["end"]
    controls = controls_for_guesses(usual_time)
    controls["fit"] = menu(WHICH_FIT, pilots if "" in pilots else {"choose one": None, **pilots})
    controls["life_middle"] = _time_slider("life at middle stress", usual_time, usual_time)
    offer(controls["relation"], RELATIONS)
    _take_values(controls, first)  # until a fit is chosen, they are shown but cannot be changed
    _take_lives(controls, first)
    return controls


def _take_values(controls: dict[str, Any], pilot: "Pilot") -> None:
    quantile = pilot.values.get("quantile", 0.1)
    quantities = dict(controls["quantile"].options) | {quantity_words(quantile): quantile}
    offer(controls["quantile"], quantities)
    for name, value in pilot.values.items():
        controls[name].value = value


def _take_lives(controls: dict[str, Any], pilot: "Pilot") -> None:
    for name, life in pilot.lives(controls["low"].value, controls["high"].value).items():
        controls[name].value = life


def follow_fit(controls: dict[str, Any], moved: widgets.Widget | None) -> None:
    """Take the values of a newly chosen fit. For a new test stress, take its fitted life."""
    pilot = controls["fit"].value if "fit" in controls else None
    if pilot and moved is controls["fit"]:
        _take_values(controls, pilot)
    if pilot and moved in (controls["fit"], controls["low"], controls["high"]):
        _take_lives(controls, pilot)
    if "life_middle" in controls:
        show(controls["life_middle"], controls["relation"].value == QUADRATIC)


def unused_controls(distribution: str, open_ended: bool, relation: str, **values: Any) -> list[str]:
    """The controls that have no effect with these settings."""
    if "fit" in values and values["fit"] is None:
        return [*values.keys() - {"fit"}, "distribution", "open_ended", "relation"]
    unused = {
        "spread": not DISTRIBUTIONS[distribution].shape_name,
        "end": open_ended,
        "life_middle": relation != QUADRATIC,
    }
    return [name for name in unused if unused[name]]
