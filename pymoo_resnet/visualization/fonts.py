"""Fonts for names in scripts that matplotlib's own font lacks, such as Japanese."""

import warnings
from collections.abc import Iterator
from functools import cache

from matplotlib import font_manager, rcParams
from matplotlib.ft2font import FT2Font

_PLACEHOLDERS = "Last Resort", "LastResort"  # fonts that have a box for every letter
_REGULAR = 400  # a weight


class MissingFontWarning(UserWarning):
    """No installed font can show some name."""


def _lacking(path: str, letters: frozenset[str]) -> frozenset[str]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return letters
    return frozenset(letter for letter in letters if not (font.scalable and font.get_char_index(ord(letter))))


@cache
def _register_new_fonts() -> None:
    """Matplotlib lists the fonts once, and misses those that were installed since."""
    listed = {entry.fname for entry in font_manager.fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - listed):
        try:
            font_manager.fontManager.addfont(path)
        except (OSError, RuntimeError):  # a damaged font, or one of bitmaps
            continue


def _installed() -> Iterator[font_manager.FontEntry]:
    """Upright fonts of regular weight, with those without serifs first."""
    _register_new_fonts()
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: ("Sans" not in entry.name, entry.name)):
        if entry.style == "normal" and entry.weight == _REGULAR and not entry.name.startswith(_PLACEHOLDERS):
            yield entry


@cache
def _fallbacks(letters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """The families that have these letters between them, and the letters that none has."""
    families = []
    for entry in _installed():
        if (left := _lacking(entry.fname, letters)) != letters:
            families.append(entry.name)
        if not (letters := left):
            break
    return families, letters


def families_for(*texts: str) -> list[str]:
    """The usual font families, and then installed ones for the letters in `texts` that those lack."""
    usual = list(rcParams["font.family"])
    letters = frozenset(letter for text in texts for letter in text if letter.isprintable() and not letter.isascii())
    if not (lacking := letters and _lacking(font_manager.findfont(font_manager.FontProperties()), letters)):
        return usual
    families, missing = _fallbacks(lacking)
    if missing:
        warnings.warn(
            "some names have letters that no installed font has, and the pictures show boxes in their place. "
            "Install a font for their script, such as Noto Sans CJK for Chinese, Japanese and Korean",
            MissingFontWarning,
            stacklevel=1,  # one place, so that it is shown once
        )
    return usual + families
