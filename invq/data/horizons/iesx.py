"""GeoQuest's IESX card images, 2-D and 3-D, as Petrel and OpendTect write them."""

import re
from collections import defaultdict

import numpy as np

from invq.data.columns import Column
from invq.data.horizons.export import Export, choose
from invq.data.tables import Table
from invq.data.units import quantity_of
from invq.errors import InputError

_PROFILE = re.compile(r"\s*PROFILE\s(.*?)\s?TYPE\b(.*)")
_NOT_A_PICK = re.compile(r"\s*(?:$|SNAPPING|EOD|[#!])|\t\S+(?:\t\S+)?$")
_BEFORE_PICK = re.compile(r'^(?:EOD)?(?:"[^"]*"\t)?(?=[ -]*[0-9]\.[0-9]+E)')
_AFTER_TIME = re.compile(
    r"(?P<first>\S+)\s+-?[0-9]+(?:\.[0-9]*\s|\.[0-9]{2}|\s)\s*(?P<cdp>[0-9]+)"
    r"(?:\s+|(?=-))\S+\s+(?P<line>\S.*)"
)
"""Two shot points, the CDP and an amplitude, of which full fields run together, and the line."""
_ON_INLINE = re.compile(r"I\s*([0-9]+)\b")
_CARD = 300


def is_iesx(lines: list[str]) -> bool:
    """Whether a file's lines start with an IESX profile."""
    return any(_PROFILE.match(line[:_CARD]) for line in lines[:20])


def parse_iesx(lines: list[str], name: str | None, source: str) -> Export:
    """The picks of the profile called ``name``. One horizon may take several profiles."""
    cards: dict[str, list[tuple[int, str]]] = defaultdict(list)
    forms: dict[str, list[str]] = {}
    current, ended = None, False
    for number, line in enumerate(lines, 1):
        card = _BEFORE_PICK.sub("", line[:_CARD]).rstrip()
        if profile := _PROFILE.match(card):
            current = profile[1].strip()
            forms[current] = profile[2].split()
        elif current is not None and not _NOT_A_PICK.match(card):
            cards[current].append((number, card))
        ended = card.lstrip().startswith("EOD") if card else ended
    if not cards:
        raise InputError(f"{source}: the IESX file holds no picks. Export it again.")
    name = choose(cards, name, "name", source)
    if any(word.lower().startswith("fault") and word.endswith("df") for word in forms[name]):
        raise InputError(f"{source}: this IESX file holds faults. Export the horizon.")
    notes = () if ended else ("It does not end with EOD, so it may have been cut short.",)
    return Export(Table(_columns(cards[name], forms[name], source), source, notes=notes), name=name)


def _columns(cards: list[tuple[int, str]], form: list[str], source: str) -> tuple[Column, ...]:
    """``form`` ends with the units of x and y, and of z."""
    lines = np.array([number for number, _ in cards])
    units = form[-2:] if len(form) > 1 and quantity_of(form[-2]) == "length" else ["", ""]
    x, y, z, tails = zip(*(_fields(card, number, source) for number, card in cards), strict=True)
    cells = {"X": (units[0], x), "Y": (units[0], y), "Z": (units[1], z)}
    after = [match for tail in tails if (match := _AFTER_TIME.match(tail))]
    inlines = [match[1] for own in after if (match := _ON_INLINE.match(own["line"]))]
    if len(inlines) == len(cards) and not any(word.startswith("2d") for word in form):
        cells["Inline"] = "", tuple(inlines)
        cells["Crossline"] = "", tuple(own["first"] for own in after)
    elif len(after) == len(cards) and not any(word.startswith("3d") for word in form):
        cells["CDP"] = "", tuple(own["cdp"] for own in after)
        cells["Line name"] = "", tuple(_line_name(own["line"]) for own in after)
    return tuple(Column(name, unit, own, lines, source) for name, (unit, own) in cells.items())


def _fields(card: str, number: int, source: str) -> tuple[str, str, str, str]:
    """A pick's x, y and z, and what follows. Between y and z are a segment and a symbol."""
    if len(card) > 38 and (card[15] + card[31] + card[37]).isdigit() and card[16] in " -":
        words = [card[:16].strip(), card[16:32].strip(), "", "", *card[38:].split(maxsplit=1)]
    else:
        words = card.split(maxsplit=5)
    if len(words) < 5:
        raise InputError(
            f"{source}, line {number}: an IESX pick needs x, y, segment, symbol and time. "
            "Copy or export the file again."
        )
    return words[0], words[1], words[4], "".join(words[5:])


def _line_name(text: str) -> str:
    """A 2-D line's name, without the flag before it or Petrel's ``::survey`` after it."""
    return re.sub(r"^[0-9A-Z]\s+(?:[0-9]+\s+)?", "", text).partition("::")[0].strip()
