"""What the text above a table states: units, the null value, and where the well stands."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from invq.data.columns import plain_name
from invq.data.numerals import to_number
from invq.data.units import quantity_of, standard_unit

Measure = tuple[float, str]
"""A number and its unit, which is "" if none is given."""

# Each kind of value: what it measures, and the words and column roles that stand for it.
_KINDS = {
    "depth": ("length", "depth depths dept md tvd tvdss z tops vertical elevation"),
    "map": ("length", "x y xy coordinates easting northing horizontal"),
    "offset": ("length", "offset offsets dx dy"),
    "time": ("time", "time times twt owt twtt traveltime traveltimes picks"),
    "angle": ("angle", "angle angles inclination azimuth"),
    "velocity": ("velocity", "velocity velocities vp vs vrms"),
    "slowness": ("slowness", "slowness slownesses sonic sonics dt dts"),
    "density": ("density", "density densities rho rhob"),
}
_KIND_OF = {word: kind for kind, (_, words) in _KINDS.items() for word in words.split()}
_OTHER_THINGS = re.compile(
    "water|total|source|replacement|casing|hole|sampl.*|step|datum|kb|elevations?|ground|dogleg"
)
_LEADS = frozenset({"in", "is", "are", "unit", "units", ":", "=", "(", "[", ",", "and"})
_WORD = re.compile(r"[-+]?\d[\d.]*|[^\W_](?:[^\W_]|[/^³])*|[:=(\[,;°]")
_NUMBER = r"([-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_FILLER = (
    r"((?:[\s:=,;@.()\[\]_-]|elev(?:ation)?|height|coord(?:inate)?|kelly bushing|kb|from|above"
    r"|a?msl|(?:mean )?sea level|value|is|in|m|ft|feet|met(?:re|er)s){1,40}?)"
)
_LABELS = {
    "kelly_bushing": r"[er]?kb|kelly[ _]bushing|well datum|rotary table|(?:rt|df|datum) elev\w*",
    "x": r"(?:well ?head|surface)[ _]x|x(?=[ -]coord|\s*=)|easting",
    "y": r"(?:well ?head|surface)[ _]y|y(?=[ -]coord|\s*=)|northing",
    "null": r"null|undefined|missing|no[ _]?data",
}
_STATED = {
    name: re.compile(
        rf"(?<![a-z])(?<!from )(?<!below )(?:{label}){_FILLER}{_NUMBER}[\s,;(\[]*([a-z]*)"
    )
    for name, label in _LABELS.items()
}
_MOST_LINES, _MOST_CHARACTERS = 200, 300


@dataclass(frozen=True)
class Header:
    """The ``lines`` of prose in a table's file, and the facts that they state.

    ``units`` are by the word that they were stated for ("md"), by its kind ("depth"), or by
    quantity ("length") if they were stated for the whole file. ``kelly_bushing`` is the height of
    a well's depth reference above sea level, and ``x`` and ``y`` place its head.
    """

    lines: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    kelly_bushing: Measure | None = None
    x: Measure | None = None
    y: Measure | None = None
    null: float | None = None

    def unit(self, role: str) -> str:
        """The unit that is stated for a column's role, or "" if there is none."""
        if (kind := _KIND_OF.get(role)) is None:
            return ""
        quantity = _KINDS[kind][0]
        stated = (self.units.get(key, "") for key in (role, f"any {kind}", f"any {quantity}"))
        return next(filter(None, stated), "")


def read_header(lines: Iterable[str], names: Iterable[str] = ()) -> Header:
    """The facts in some lines of prose about a table whose columns have these ``names``."""
    kept = tuple(
        line.strip()[:_MOST_CHARACTERS] for line, _ in zip(lines, range(_MOST_LINES), strict=False)
    )
    columns = {plain_name(name) for name in names}
    found: dict[str, dict[str, None]] = {}
    for line in kept:
        for subject, unit in _stated_units(line, columns):
            found.setdefault(subject, {})[standard_unit(unit)] = None
    # Two units for one thing stay as "m or ft", which is no unit, so a reader asks.
    units = {subject: " or ".join(stated) for subject, stated in found.items()}
    kelly_bushing, x, y, null = (_measure(pattern, kept) for pattern in _STATED.values())
    return Header(kept, units, kelly_bushing, x, y, null[0] if null else None)


def _stated_units(line: str, columns: set[str]) -> Iterator[tuple[str, str]]:
    """Each subject in a line, with the unit that follows it. The unit of a number is not one."""
    words = _WORD.findall(line.lower())
    subjects: list[str] = []
    other_thing = False
    for place, word in enumerate(words):
        before = [own for own in words[max(place - 2, 0) : place] if own not in "([,;"] or [""]
        after = next((own for own in words[place + 1 :] if own not in ":=,;"), "")
        lead = words[place - 1] if place else ""
        quantity = None if word in ("in", "second", "us", "f") else quantity_of(word)
        if quantity is None or (len(word) == 1 and lead not in _LEADS):
            if _OTHER_THINGS.fullmatch(word):
                other_thing = True
            elif (word in _KIND_OF or word in columns) and not _OTHER_THINGS.fullmatch(lead):
                subjects.append(word)
            continue
        if not any(own.lstrip("+-")[:1].isdigit() for own in (before[-1], after)):
            general = {"unit", "units", "all"} & set(words) or (lead == "in" and len(word) > 3)
            if general and not subjects and not other_thing:
                yield f"any {quantity}", word
            for subject in subjects:
                yield from _statements(subject, word, quantity, subject == subjects[-1])
        subjects, other_thing = [], False


def _statements(subject: str, unit: str, quantity: str, last: bool) -> Iterator[tuple[str, str]]:
    kind = _KIND_OF.get(subject)
    if kind is None:
        if last:
            yield subject, unit
    elif _KINDS[kind][0] == quantity:
        yield subject, unit
        if subject not in ("vp", "vs", "dt", "dts"):
            yield f"any {kind}", unit
        if subject == "depth":
            yield "z", unit
    elif subject in ("depth", "z") and quantity == "time" and last:
        # Petrel calls the vertical axis depth even where it is time.
        yield "z", unit


def _measure(pattern: re.Pattern[str], lines: tuple[str, ...]) -> Measure | None:
    for line in lines:
        if match := pattern.search(line.lower()):
            words = (match[3], *re.findall("[a-z]+", match[1]))
            lengths = (word for word in words if standard_unit(word) in ("m", "ft"))
            return to_number(match[2], "."), next(lengths, "")
    return None
