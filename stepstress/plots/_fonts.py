"""Draw a user's labels, such as Chinese or Japanese ones, with an installed font that has them."""

import textwrap
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from matplotlib import font_manager, ft2font
from matplotlib.text import Text

from .._common import warn

BOX = "□"
NO_FONT = f"{BOX} stands for a character that no installed font has"


def width_in_letters(words: str) -> int:
    """The length of a text, with each Chinese or Japanese character counted twice."""
    return len(words) + sum(unicodedata.east_asian_width(one) in "WF" for one in words)


def wrapped(words: str, letters: int) -> str:
    """The text in lines of about this width."""
    characters = letters * len(words) // max(1, width_in_letters(words))
    return textwrap.fill(words, max(1, characters), break_long_words=not words.isascii())


def choose_fonts(texts: Iterable[Text]) -> bool:
    """Add the fonts that the texts need. Return False if a character had to become a box."""
    complete = True
    for text in texts:
        words = text.get_text()
        if words.isascii():
            continue
        usual = font_manager.findfont(text.get_fontproperties())
        lacking = sorted({one for one in words if not (one.isspace() or _has(usual, one))})
        fonts = {character: _font_with(character) for character in lacking}
        if families := [font for font in fonts.values() if font]:
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *families])))
            text.set_fontweight("normal")  # such a font may have no bold form
        if boxed := [character for character, font in fonts.items() if font is None]:
            text.set_text(words.translate(dict.fromkeys(map(ord, boxed), BOX)))
            complete = False
    if not complete:
        warn(
            f"in the plot, {NO_FONT}. Install a font for your language, such as Noto Sans CJK, "
            "and restart; or rename the columns and labels."
        )
    return complete


@cache
def _characters(path: str) -> frozenset[int]:
    return frozenset(ft2font.FT2Font(path).get_charmap())


def _has(path: str, character: str) -> bool:
    return ord(character) in _characters(path)


@cache
def _font_with(character: str) -> str | None:
    """The name of an installed font that has this character."""
    for font in _installed():
        with suppress(OSError, RuntimeError):  # the file has gone, or is damaged
            if ft2font.FT2Font(font.fname).get_char_index(ord(character)):
                return font.name
    return None


@cache
def _installed() -> list[font_manager.FontEntry]:
    """The fonts, with plain sans-serif ones first. Matplotlib's own list may be out of date."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError):  # a font of pictures, which cannot be scaled
            manager.addfont(path)
    # The "Last Resort" font has a box for every character.
    fonts = [
        font for font in manager.ttflist if "lastresort" not in font.name.replace(" ", "").lower()
    ]
    return sorted(fonts, key=_plainest_first)


def _plainest_first(font: font_manager.FontEntry) -> tuple[bool, bool, bool, str]:
    return font.style != "normal", font.weight != 400, "Sans" not in font.name, font.name
