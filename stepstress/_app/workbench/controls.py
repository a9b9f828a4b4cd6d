"""A control for each option, and the reading of its value."""

import re
from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets

from ..._common import DataError, label
from ...explore._controls import label_of, look, menu, plain_label, text_box, tick, typed_number
from ..options import OPTIONS, SUBSET, Option

AUTOMATIC = {"automatic": None}


class NotInMenus(DataError):
    """A saved analysis has a setting that no control can show. The message names that setting."""


def cells_box(words: str, hint: str) -> widgets.Textarea:
    return widgets.Textarea(placeholder=hint, rows=4, continuous_update=False, **look(words))


def relabel(control: widgets.Widget, words: str) -> None:
    label = plain_label(words)
    with control.hold_sync():
        control.description = label["description"]
        control.tooltip = label.get("tooltip")
        control.description_allow_html = label.get("description_allow_html", False)


def clear(control: Any) -> None:
    """Empty a box, untick a tick box, or choose a menu's first entry."""
    if isinstance(control, widgets.Dropdown):
        control.index = 0
    else:
        control.value = type(control.value)()


def entries_in(text: str) -> list[str]:
    """Split a list. A comma separates entries only before a space, because 1,500 is ambiguous."""
    return [entry for entry in re.split(r",?\s+|;|,$", text.strip()) if entry]


def as_number(text: str, control: widgets.Widget) -> float:
    try:
        return typed_number(text)
    except DataError as error:
        raise DataError(f'"{text}" in "{label_of(control)}" was not used: {error}.') from None


def number_in(control: widgets.Text) -> float | None:
    text = control.value.strip()
    return as_number(text, control) if text else None


def controls_for(*keys: str) -> dict[str, Any]:
    """Make a control for each of these options. A menu with no default offers "automatic"."""
    controls = {}
    for key in keys:
        option = OPTIONS[key]
        if option.menu is not None:
            has_default = option.default is not None or option.step == SUBSET
            choices = option.menu if has_default else {**AUTOMATIC, **option.menu}
            controls[key] = menu(option.label, choices, option.default)
        elif option.form == "tick":
            controls[key] = tick(option.label)
        else:
            controls[key] = text_box(option.label, option.hint)
    return controls


def settings_in(controls: Mapping[str, Any]) -> dict[str, Any]:
    """Read the value of each option from its control."""
    return {key: _setting(OPTIONS[key], control) for key, control in controls.items()}


def _setting(option: Option, control: Any) -> Any:
    if option.menu is not None:
        return control.value
    if not isinstance(control, widgets.Text) or option.form == "text":
        return control.value or None
    if option.form == "number":
        return number_in(control)
    if option.form != "pairs":
        return [as_number(entry, control) for entry in entries_in(control.value)]
    return _roles_in(control)


def _roles_in(control: widgets.Text) -> dict[str, str]:
    """Parse text such as "Dwell: duration; Rig: ignore"."""
    pairs = {}
    for entry in filter(str.strip, control.value.split(";")):
        title, colon, role = entry.strip(' "').rpartition(":")
        if not colon:
            raise DataError(
                f'"{entry}" in "{label_of(control)}" needs a header, a colon and a role, as in '
                '"Dwell: duration".'
            )
        pairs[title.strip()] = role.strip()
    return pairs


def put(control: Any, value: Any) -> None:
    """Give a control a saved value, as if the user had chosen or typed it. None clears it."""
    if value is None:
        clear(control)
    elif isinstance(control, widgets.Dropdown):
        offered = [_as_text(one) for _, one in control.options]
        wanted = _as_text(value)
        places = [k for k, one in enumerate(offered) if one == wanted]
        places += [k for k, one in enumerate(offered) if one.casefold() == wanted.casefold()]
        if not places:
            raise NotInMenus(f'"{wanted}" under "{label_of(control)}"')
        control.index = places[0]
    elif isinstance(control, widgets.Text):
        control.value = _as_text(value)
    else:
        control.value = bool(value)


def put_settings(controls: Mapping[str, Any], settings: Mapping[str, Any]) -> None:
    """The inverse of `settings_in`. An option that is not among the settings gets its default."""
    for key, control in controls.items():
        put(control, settings.get(key, OPTIONS[key].default))


def _as_text(value: Any) -> str:
    """A value in the form in which it is typed."""
    if isinstance(value, Mapping):
        return "; ".join(f"{title}: {role}" for title, role in value.items())
    if isinstance(value, list | tuple):  # a tuple is a column and one of its values
        return ("; " if isinstance(value, list) else " = ").join(map(label, value))
    return label(value)
