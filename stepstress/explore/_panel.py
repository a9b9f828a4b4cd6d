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

    To make your own, call `Panel(title, controls, draw)`. `controls` is a dict of ipywidgets.
    `draw(axes, **values)` gets two Axes and the controls' values, plots, and returns a sentence.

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
        # draw(axes, **values) plots, and returns a sentence, or that and some HTML to follow it.
        # unused(**values) names the controls to grey out.
        # slow is (button label, work): the button runs work(**values), and draw gets `result`.
        # extras are more buttons. Each work(**values) returns HTML, shown until the next change.
        # folded names the controls that are collapsed under "More settings".
        # sections names the controls under each heading, and puts them beside the results.
        # advice says which controls to change if draw fails. The partial plot is still shown.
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
