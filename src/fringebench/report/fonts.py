"""Finding an installed font for the letters that Matplotlib's own lacks, such as Chinese ones."""

from functools import cache
from pathlib import Path

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

FAMILY = "DejaVu Sans"  # ships with Matplotlib, so every machine draws the same


def supply_fonts(figure: Figure) -> None:
    """Give each text of the figure the fonts that it needs, behind the one that it has."""
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *_families(text.get_text())])))


@cache
def _families(text: str) -> tuple[str, ...]:
    lacking = {ord(letter) for letter in text if letter.isprintable()} - _letters(
        font_manager.findfont(FAMILY)
    )
    families = []
    while lacking:
        path = max(_installed(), key=lambda path: len(lacking & _letters(path)), default=None)
        if path is None or not lacking & _letters(path):
            break  # Matplotlib draws a box, and warns
        families.append(_registered(path))
        lacking -= _letters(path)
    return tuple(families)


@cache
def _installed() -> list[str]:
    """The system's fonts as they are now: Matplotlib's own list dates from its first use.

    Plain weights come first, and then TrueType outlines, which a PDF embeds most reliably.
    """
    ranked = []
    for path in font_manager.findSystemFonts():
        try:
            font = FT2Font(path)
        except (OSError, RuntimeError):
            continue
        # Unicode's "Last Resort" font claims every letter, and draws a box for each.
        if font.scalable and "Last Resort" not in font.family_name:
            is_plain = font.style_name in ("Regular", "Book", "Normal")
            ranked.append((not is_plain, Path(path).suffix == ".otf" or "CJK" in font.family_name, path))
    return [path for *_, path in sorted(ranked)]


@cache
def _letters(path: str) -> frozenset[int]:
    return frozenset(FT2Font(str(path)).get_charmap())


@cache
def _registered(path: str) -> str:
    font_manager.fontManager.addfont(path)
    return FT2Font(path).family_name
