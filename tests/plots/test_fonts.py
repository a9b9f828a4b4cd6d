"""Labels that the usual font cannot draw. Any warning of a missing glyph is an error here."""

import pytest
from matplotlib import font_manager, ft2font

import stepstress as ss

pytestmark = pytest.mark.filterwarnings("error:Glyph")


def drawn(name):
    table = {"time": [90, 210, 340, 12, 31, 55], name: [10, 10, 10, 20, 20, 20]}
    fit = ss.fit(ss.LifeData(table), f"`{name}`")
    ax = ss.plots.use_level(fit, {name: 5})
    ax.figure.canvas.draw()
    return ax


@pytest.mark.parametrize("name", ["電圧", "の"])  # matplotlib comes with a font that has the second
def test_an_installed_font_is_used(name):
    files = font_manager.findSystemFonts()
    if name != "の" and not any(
        ft2font.FT2Font(file).get_char_index(ord(name[0])) for file in files if "Emoji" not in file
    ):
        pytest.skip("no Japanese font is installed")
    ax = drawn(name)
    assert name in ax.get_xlabel()
    assert name in ax.get_legend().get_texts()[-1].get_text()


def test_a_character_in_no_font_gives_one_note():
    with pytest.warns(ss.FitWarning, match="no installed font") as caught:
        ax = drawn("x\U000e0f00")
    assert len({str(one.message) for one in caught}) == 1
    assert sum("no installed font" in text.get_text() for text in ax.texts) == 1
