"""`Panel`: the widget that every interactive page is shown in."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Protocol

import ipywidgets as widgets
from IPython.display import display

from .._common import DataError, mapping
from ._live_plot import LivePlot
from ._stage import Stage


class Page(Protocol):
    """What a Panel shows: a `LivePlot`, or a page of the application such as the workbench."""

    controls: dict[str, Any]
    stage: Stage  # its picture and its text
    content: list[widgets.Widget]  # from top to bottom

    @property
    def text(self) -> str: ...

    def reset(self) -> None: ...


class Panel(widgets.VBox):
    """A plot that updates when its controls change. Each `stepstress.explore` function returns one.

    Make your own to explore your own data. It is redrawn whenever a control changes.

    Parameters
    ----------
    title : str
        A few words that name the panel, for screen readers and the saved picture.
    controls : dict
        Any ipywidgets that have a value, by name.
    draw : function
        It is called as `draw(axes, **values)`, with a list of empty Axes and each control's value
        by name. It plots, and returns a sentence, or a sentence and some HTML to follow it. It must
        not use pyplot.
    shape : (int, int)
        The numbers of rows and columns of plots.
    height : float
        The height of the picture, in inches.
    unused : function, optional
        `unused(**values)` returns the names of the controls to disable at these values.
    slow : (str, function), optional
        A button's label, and work that takes too long to follow a slider. The button calls
        `work(**values)`, and `draw` then gets what it returned as `result`.
    extras : dict, optional
        More buttons, by label. Each calls its `work(**values)`, and shows the HTML that it returns.
    folded : list of str, optional
        The names of the controls to put under "More settings".
    sections : dict, optional
        The names of the controls under each heading. The controls are then beside the picture.
    advice : str, optional
        Says which controls to change, if `draw` raises a DataError or a FitError.

    Attributes
    ----------
    controls : dict
        The controls by name. Set a control's `value` to update the panel.
    picture : bytes
        The current PNG, which is empty while there is no result.
    text : str
        The HTML that goes with the picture.

    Examples
    --------
    A panel for your own `data`, such as that from `ss.read_data`:

    >>> from ipywidgets import Dropdown
    >>> data = ss.LifeData({"time": [9, 21, 34, 2, 3, 5], "volts": [10, 10, 10, 20, 20, 20]})
    >>> def draw(axes, life):
    ...     ss.plots.life_stress(ss.fit(data, "log(volts)", life), {"volts": 5}, ax=axes[0])
    ...     return f"This assumes {life} life."
    >>> life = Dropdown(options=["weibull", "lognormal"], description="distribution")
    >>> mine = ss.explore.Panel("my test", {"life": life}, draw, shape=(1, 1))

    To show it, put `mine` on the last line of a cell. A program can move any panel's controls:

    >>> panel = ss.explore.allocation_curve()
    >>> panel.controls["n"].value = 10
    >>> "7 of the 10" in panel.text
    True
    >>> panel.reset()
    >>> panel.controls["n"].value
    15
    """

    def __init__(
        self,
        title: str,
        controls: Mapping[str, widgets.ValueWidget],
        draw: Callable[..., str | tuple[str, str]],
        *,
        shape: tuple[int, int] = (1, 2),
        height: float = 3.8,
        unused: Callable[..., Collection[str]] = lambda **_: (),
        slow: tuple[str, Callable[..., Any]] | None = None,
        extras: Mapping[str, Callable[..., str]] | None = None,
        folded: Collection[str] = (),
        sections: Mapping[str, Sequence[str]] | None = None,
        advice: str = "",
    ) -> None:
        controls = dict(mapping("controls", controls))
        for name, control in controls.items():
            if not (isinstance(control, widgets.Widget) and hasattr(control, "value")):
                raise DataError(
                    f'the control "{name}" must be a widget that has a value, such as '
                    f"ipywidgets.FloatSlider(5, min=0, max=10), not {control!r}."
                )
        page = LivePlot(
            title,
            controls,
            draw,
            shape=shape,
            height=height,
            unused=unused,
            slow=slow,
            extras=extras or {},
            folded=folded,
            sections=sections,
            advice=advice,
        )
        self._hold(page)

    def _hold(self, page: Page) -> None:
        self._page = page
        self.controls = page.controls
        super().__init__(page.stage.around(page.content))
        self.add_class("stepstress-panel")

    @property
    def picture(self) -> bytes:
        """The current PNG, which is empty while there is no result."""
        return self._page.stage.picture

    @property
    def text(self) -> str:
        """The HTML that goes with the picture."""
        return self._page.text

    def reset(self) -> None:
        """Restore the controls and the picture to their initial state."""
        self._page.reset()

    def _ipython_display_(self) -> None:
        display(self._repr_mimebundle_(), raw=True)
        self._page.stage.display_still()

    def __repr__(self) -> str:
        return f"Panel: {self._page.stage.title} (run the notebook to move its controls)"


def panel_showing(page: Page) -> Panel:
    """A Panel for a page that has its own layout and logic, in place of a `draw` function."""
    panel = Panel.__new__(Panel)
    panel._hold(page)
    return panel
