"""Numbers and lists as a sentence would have them."""

import math
import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches


def number(value: float, figures: int = 3) -> str:
    """A number to a few significant figures, with an exponent only if very large or small."""
    if math.isnan(value):
        return ""
    if value == 0 or not 1e-4 <= abs(value) < 1e7:
        return f"{value:.{figures}g}"
    return f"{value:.{max(figures - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def listing(items: Iterable[str], most: int = 10) -> str:
    """``a, b and c``, cut short after `most` items."""
    words = list(items)
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def percent(share: float) -> str:
    """A probability in words that never claim certainty."""
    return "over 99.9%" if share > 0.999 else "under 0.1%" if share < 0.001 else f"{share:.1%}"


def suggestion(word: str, known: Collection[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    if close := get_close_matches(word.lower(), known, n=1):
        return f"Did you mean {close[0]!r}?"
    return f"Choose from {', '.join(known)}."


def file_name(source: str) -> str:
    """A path without its folders, which a report's readers do not have."""
    return source.replace("\\", "/").rpartition("/")[2]


def once_each(warnings: Iterable[str]) -> list[str]:
    """Warnings without repeats, and with the same note on several files as one."""
    files: dict[str, list[str]] = {}
    for warning in dict.fromkeys(warnings):
        found = re.fullmatch(r"([^\s:]+\.\w+)(: .*)", warning)
        files.setdefault(found[2] if found else warning, []).extend([found[1]] if found else [])
    return [listing(names, len(names)) + note for note, names in files.items()]
