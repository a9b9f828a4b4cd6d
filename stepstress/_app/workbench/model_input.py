"""The workbench's controls for the model and the use conditions."""

from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ..._common import label
from ..._data import (
    MOST_GROUPS,
    Conditions,
    LifeData,
    cause_columns,
    conditions_of,
    is_numeric,
    level_words,
    observations_of,
    quantity,
)
from ..._data.causes import MOST_CAUSES
from ..._engine import DISTRIBUTIONS, distribution_named
from ..._models import SCALES, TERMS, likely_relation, quote, same_name
from ...explore._controls import RELATIONS, Fold, look, menu, offer, row, show, text_box, tick
from ...explore._jobs import Unanswered
from ..analysis import column_named, use_conditions
from ..options import BY_CAUSE, OPTIONS
from .controls import NotInMenus, clear, controls_for, number_in, put, relabel
from .formula_choices import NO_STRESS, FormulaChoices, choices_for

MOST_LEVELS = 200  # in the menu of a covariate's values
NO_GROUPS = {"no groups": None}
NO_VARIABLE = (None, NO_STRESS)  # in place of an example and a variable's name
KINDS = {term: kind for kind, term in TERMS.items()}
# For each relationship that has one slope: its box's label and hint.
KNOWN_SLOPES = {
    "line": ("known slope", "of log life, per unit of stress"),
    "power": ("known power", "n, for life ∝ 1 / stressⁿ"),
    **dict.fromkeys(SCALES, ("known activation energy", "in eV")),
}


class ModelInput:
    """The controls of the model, and a box or menu for each variable's value in use."""

    def __init__(self, changed: Callable[[Any], None]) -> None:
        self._changed = changed
        self._usual = {
            **controls_for("distribution"),
            "stress": menu("stress", {}),
            "relation": menu(OPTIONS["formula"].label, RELATIONS),
            "compare_by": menu(OPTIONS["compare_by"].label, NO_GROUPS),
        }
        self._usual["distribution"].value = "weibull"
        self._rare = {
            **controls_for("cause"),
            "covariates": widgets.SelectMultiple(rows=3, **look("covariates (Ctrl-click)")),
            "interaction": tick("each covariate changes the slope"),
            "known_spread": text_box("known shape"),
            "known_slope": text_box("known slope"),
        }
        self.controls = self._usual | self._rare | {"use": text_box("in use", "type a value")}
        self.use_row = row().add_class("stepstress-use")
        self._uses: dict[str, widgets.Widget] = {}  # the control of each variable's value in use
        self._opened_on: Any = None  # the stress, and the relationship that is usual for it
        self._known_for: dict[str, Any] = {}  # what each known value was typed for
        # Each variable's use value, by example and name. It is kept if the variable is removed.
        self._use_of: tuple[str | None, str] = NO_VARIABLE  # to which the main box belongs
        self._use_texts: dict[Any, str] = {}
        self._other_uses: dict[Any, widgets.Widget] = {}

    def arranged(self) -> list[widgets.Widget]:
        return [
            *self._usual.values(),
            Fold("Causes, covariates and known values", *self._rare.values()),
        ]

    def forget_examples(self) -> None:
        """Discard the use conditions that were typed for the examples."""
        self._use_texts[self._use_of] = self.controls["use"].value
        self._use_of = NO_VARIABLE
        self._opened_on = None
        self._use_texts = {key: text for key, text in self._use_texts.items() if not key[0]}
        self._other_uses = {key: one for key, one in self._other_uses.items() if not key[0]}

    def offer(self, data: LifeData, example: str | None, labels: dict[str, str]) -> None:
        """Update the menus to match the data and each other.

        `labels` names the columns that are not offered as a stress or a covariate.
        """
        c = self.controls
        conditions = conditions_of(data)
        causes = cause_columns(data)
        failed = observations_of(data).failed
        variables = [name for name in data.covariates if name not in (*labels, *causes)]
        values = {name: conditions.values(name) for name in (*conditions.stresses, *variables)}
        stress = self._offer_stresses(conditions, values)
        columns = {name: values[name] for name in variables if name != stress}
        by = self._offer_groups(columns, data.n)
        offer(c["covariates"], {name: name for name in columns if name != by})
        self._offer_causes({name: conditions.values(name)[failed] for name in causes})
        self._offer_known_values(stress)
        self._uses = {}
        if stress:
            key = example, conditions.heading(stress)
            self._uses[stress] = self._main_use(key, values[stress])
        if stress is not None:
            for name in (*conditions.varied_stresses, *c["covariates"].value):
                if name != stress:
                    key = example, conditions.heading(name)
                    self._uses[name] = self._other_use(key, values[name])
        self.use_row.children = list(self._uses.values())

    def read(self, data: LifeData) -> dict[str, Any]:
        """The selected settings. Raises Unanswered if a stress or a use condition is missing."""
        c = self.controls
        stress = c["stress"].value
        if stress is None:
            raise Unanswered(
                "There is no numeric stress yet. Upload a schedule, or type it in the box "
                '"schedule". If a column contains a constant stress, give it that role below. To '
                'estimate life under the test conditions, choose none under "stress".'
            )
        conditions = conditions_of(data)
        if stress:
            conditions.layout([stress])  # called for its error, which names a mistyped cell
        at = {
            name: _value_in_use(conditions.heading(name), control, conditions.values(name))
            for name, control in self._uses.items()
        }
        others = [name for name in at if name != stress]
        choices = FormulaChoices(stress, c["relation"].value, others, c["interaction"].value)
        cause = c["cause"].value  # None, a column, or a column and one of its values
        return {
            "at": at,
            "formula": choices.formula,
            "distribution": c["distribution"].value,
            "fixed": self._fixed(stress),
            "cause": dict([cause]) if isinstance(cause, tuple) else {},
            "by_cause": cause if isinstance(cause, str) else None,
            "compare_by": c["compare_by"].value,
        }

    def restore(
        self, settings: Mapping[str, Any], data: LifeData, update_menus: Callable[[], None]
    ) -> None:
        """The inverse of `read`. A choice changes the other menus, so the order matters."""
        c = self.controls
        for name in ("compare_by", "covariates", "known_spread", "known_slope"):
            clear(c[name])
        update_menus()
        put(c["cause"], _saved_cause(settings, data))
        if "distribution" not in settings:  # the data were given with no model
            return
        at = use_conditions(data, settings.get("at", {}))
        formula = settings.get("formula") or " + ".join(map(quote, at)) or "1"
        stresses = [value for _, value in c["stress"].options]
        choices = choices_for(formula, list(at), stresses)
        put(c["distribution"], distribution_named(settings["distribution"]).name)
        put(c["stress"], choices.stress)
        update_menus()

        put(c["relation"], choices.relation)
        put(c["interaction"], choices.interaction)
        by = settings.get("compare_by")
        put(c["compare_by"], by and column_named(data, by))
        offered = dict(c["covariates"].options)
        c["covariates"].value = [name for name in choices.others if name in offered]
        update_menus()

        if self._uses.keys() != at.keys():
            raise NotInMenus(f'the formula "{formula}"')
        for name, control in self._uses.items():
            put(control, at[name])
        for name, value in settings.get("fixed", {}).items():
            self._restore_known(name, value)

    def _restore_known(self, name: str, value: float) -> None:
        c = self.controls
        term = c["relation"].value
        if name == DISTRIBUTIONS[c["distribution"].value].shape_name:
            put(c["known_spread"], value)
        elif not c["known_slope"].disabled and same_name(name, term.format(c["stress"].value)):
            put(c["known_slope"], -value if KINDS[term] == "power" else value)
        else:
            raise NotInMenus(f'a fixed value for "{name}"')

    def _offer_groups(self, columns: dict[str, Any], units: int) -> str | None:
        """Fill the menu "compare by", and return the column chosen."""
        control = self.controls["compare_by"]
        most = min(MOST_GROUPS, units // 2)
        names = [name for name in columns if 1 < pd.Series(columns[name]).nunique() <= most]
        offer(control, NO_GROUPS | {name: name for name in names})
        show(control, names)
        return control.value

    def _offer_stresses(self, conditions: Conditions, values: dict[str, Any]) -> str | None:
        """Fill the menu of stresses, and return the one chosen."""
        c = self.controls
        names = [
            name for name in conditions.varied_stresses or values if _has_numbers(values[name])
        ]
        likely = {name: _likely_relation(conditions, name, values[name]) for name in names}
        if not conditions.stresses:  # any column may be the stress, so the likeliest come first
            names.sort(key=lambda name: likely[name] == "line")
        options: dict[str, str | None] = {name: name for name in names}
        if not conditions.stresses and not names:
            options = {"choose one": None, **options}
        if not names or not conditions.stresses:
            options["none"] = NO_STRESS
        if list(c["stress"].options) != list(options.items()):
            offer(c["stress"], options)
            if c["stress"].value == NO_STRESS:  # which was chosen for other data
                c["stress"].index = 0
        stress = c["stress"].value
        if stress and (stress, likely[stress]) != self._opened_on:
            self._opened_on = stress, likely[stress]
            c["relation"].value = TERMS[likely[stress]]
        c["relation"].disabled = not stress
        return stress

    def _offer_causes(self, among_failures: dict[str, Any]) -> None:
        causes: dict[str, Any] = {"any": None}
        for name, values in among_failures.items():
            found = pd.Series(values).dropna().unique()
            if 1 < len(found) <= MOST_CAUSES:
                for value in sorted(found.tolist(), key=str):
                    causes[f"{name} = {label(value)}"] = (name, value)
                causes[BY_CAUSE.format(name)] = name
        offer(self.controls["cause"], causes)

    def _offer_known_values(self, stress: str | None) -> None:
        c = self.controls
        distribution = DISTRIBUTIONS[c["distribution"].value]
        kind = KINDS.get(c["relation"].value)
        words, hint = KNOWN_SLOPES[kind or "line"]
        # Clear a known value when its meaning changes, as from Weibull shape to lognormal sigma.
        purposes = {"known_spread": distribution.name, "known_slope": (stress, words)}
        for name, purpose in purposes.items():
            if self._known_for.setdefault(name, purpose) != purpose:
                self._known_for[name] = purpose
                c[name].value = ""
        relabel(c["known_spread"], f"known {distribution.shape_name or 'shape'}")
        relabel(c["known_slope"], words)
        c["known_slope"].placeholder = hint
        c["known_spread"].disabled = not distribution.shape_name
        c["known_slope"].disabled = not stress or not kind or c["interaction"].value

    def _fixed(self, stress: str) -> dict[str, float]:
        """The known values, by the names of their parameters."""
        c = self.controls
        fixed = {}
        shape, slope = (
            None if control.disabled else number_in(control)
            for control in (c["known_spread"], c["known_slope"])
        )
        if shape is not None:
            fixed[str(DISTRIBUTIONS[c["distribution"].value].shape_name)] = shape
        if slope is not None:
            term = c["relation"].value
            fixed[term.format(stress)] = -slope if KINDS[term] == "power" else slope
        return fixed

    def _main_use(self, key: tuple[Any, str], values: Any) -> widgets.Widget:
        """The box for the stress in use, with the text that was last typed for this stress."""
        control = self.controls["use"]
        if key != self._use_of:
            self._use_texts[self._use_of] = control.value
            self._use_of = key
            control.value = self._use_texts.get(key, _opening_use(key[0], values))
            relabel(control, _use_label(key[1]))
        return control

    def _other_use(self, key: tuple[Any, str], values: Any) -> widgets.Widget:
        """The box or menu for another variable's value in use. `key` is its example and name."""
        numeric = is_numeric(values)
        words = _use_label(key[1])
        control = self._other_uses.get(key)
        if control is None or isinstance(control, widgets.Text) != numeric:
            control = self._other_uses[key] = (
                text_box(words, "type a value") if numeric else menu(words, {})
            )
            if numeric:
                control.value = _opening_use(key[0], values)
            control.observe(self._changed, "value")
        if not numeric:
            levels = sorted(pd.Series(values).dropna().unique()[:MOST_LEVELS], key=str)
            offer(control, {str(level): level for level in levels})
        return control


def _saved_cause(settings: Mapping[str, Any], data: LifeData) -> Any:
    """The value of the menu of causes. A saved column may be "cause" for the only such column."""

    def column(name: str) -> str:
        only_one = cause_columns(data)[0] if len(cause_columns(data)) == 1 else name
        return only_one if name == "cause" and name not in data.covariates else name

    for name, value in settings.get("cause", {}).items():
        return column(name), value
    return column(settings["by_cause"]) if "by_cause" in settings else None


def _use_label(name: str) -> str:
    return OPTIONS["at"].label.format(quantity(name).label)


def _has_numbers(values: Any) -> bool:
    """Whether a column is numeric, or would be without a few mistyped cells."""
    return is_numeric(values) or pd.api.types.infer_dtype(values) == "mixed"


def _likely_relation(conditions: Conditions, name: str, values: Any) -> str:
    known = pd.to_numeric(pd.Series(values), errors="coerce")
    # A ramp may start at 0, because it spends no time at that stress.
    positive = known.min() > 0 or (known.min() == 0 and not conditions.staircases)
    return likely_relation(conditions.heading(name), known.max(), positive)


def _opening_use(example: str | None, values: Any) -> str:
    """Return the initial use stress: the lowest tested for an example, and blank otherwise."""
    return label(float(pd.Series(values).min())) if example else ""


def _value_in_use(name: str, control: widgets.Widget, values: Any) -> Any:
    if isinstance(control, widgets.Dropdown):
        return control.value
    value = number_in(control)
    if value is None:
        tested = np.nanmin(values), np.nanmax(values)
        raise Unanswered(
            f"What is the {quantity(name).name} in normal use? Type it in the box "
            f'"{_use_label(name)}". The test covered {level_words(name, *tested)}.'
        )
    return value
