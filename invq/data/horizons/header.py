"""What the lines above a horizon's picks say of its domain, its units and its null value."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from invq.data.units import quantity_of

_KEY_AND_VALUE = re.compile(r"(.*?)(?:->|[:=]| is | are )(.*)")
_WORD = re.compile(r"[^\W\d_]+")
_NUMBER = re.compile(r"[-+]?[0-9]+\.?[0-9]*(?:[eE][-+]?[0-9]+)?")
_ONE_WAY = re.compile(r"\b(?:owt|one way)\b")
_TIME = re.compile(r"\b(?:twtt?|two way|time)\b")
_DEPTH = re.compile(r"\b(?:depth|tvd|tvdss|tvdmsl|subsea)\b")
_OF_DOMAIN = re.compile(r"domain|vertical dimension|horizon attribute|^z(?: type| axis| values?)?$")
_OF_NULL = re.compile(r"\b(?:null|undef|undefined|nodata|no data|missing)\b")
_ACROSS = re.compile(r"\b(?:xy|x|y|horizontal|coordinates?|map|project|surface units?)\b")
_DOWN = re.compile(r"\b(?:z|vertical|depths?|elevations?|times?|twt|owt|tvd|tvdss|values?)\b")
_IN_UNIT = re.compile(_DOWN.pattern + r" (?:values? )?(?:(?:are|is) )?(?:in )?(\w+)")
_IN_DOMAIN = re.compile(
    r"\bin (depth|time)\b|\b(depth|time) (?:domain|surface|structure|map|grid|horizon|converted)"
    r"|\b(tvdss|tvd|twt|owt|one way|two way)\b"
)


@dataclass(frozen=True)
class Stated:
    """What a header states; "" or None where it does not.

    ``domain`` is "time", "one-way time" or "depth", and ``evidence`` the line that says so,
    ``outright`` or else by a unit or in passing.
    ``unit`` is that of the picks, ``map_unit`` that of x and y, and ``length_unit`` a unit of
    length that is given for neither by name.
    """

    domain: str = ""
    evidence: str = ""
    unit: str = ""
    map_unit: str = ""
    length_unit: str = ""
    null: float | None = None
    outright: bool = False


def read_header(lines: Iterable[str]) -> Stated:
    """A key that names the domain outranks a unit, which outranks what free text says."""
    domains: list[tuple[int, str, str]] = []
    units: dict[str, str] = {}
    null = None
    for line in (" ".join(line[:300].split()) for line in lines):
        key, value = pair.groups() if (pair := _KEY_AND_VALUE.match(line)) else (line, "")
        key, text = _words(key), _words(line)
        if _OF_NULL.search(key) and (number := _NUMBER.search(line)):
            null = float(number[0])
        elif _OF_DOMAIN.search(key) and (domain := _domain(_words(value))):
            domains.append((0, domain, line))
        else:
            domains += [(2, _domain(said[0]), line) for said in _IN_DOMAIN.finditer(text)]
        for role, unit in _units(key, _words(value), text).items():
            units.setdefault(role, unit)
            if role == "unit":
                domains.append((1, "depth" if quantity_of(unit) == "length" else "time", line))
    if not domains:
        return Stated(**units, null=null, outright=False)
    # Free text that names both domains, as in "time surface, depth converted", settles nothing.
    rank, domain, evidence = min(domains)
    if rank == 2 and domain == "depth" and any(own != "depth" for _, own, _ in domains):
        domain = ""
    if domain == "time" and any(own == "one-way time" for _, own, _ in domains):
        domain = "one-way time"
    return Stated(domain, evidence, **units, null=null, outright=rank == 0)


def _words(text: str) -> str:
    return " ".join(_WORD.findall(text.lower()))


def _domain(words: str) -> str:
    if _ONE_WAY.search(words):
        return "one-way time"
    return "depth" if _DEPTH.search(words) else "time" if _TIME.search(words) else ""


def _units(key: str, value: str, text: str) -> dict[str, str]:
    """The units that one line gives, by the fields of `Stated`."""
    unit = next(filter(_is_unit, value.split()[:2]), "")
    if unit and "unit" in key:
        if quantity_of(unit) == "time" or _DOWN.search(key):
            return {"unit": unit}
        return {"map_unit" if _ACROSS.search(key) else "length_unit": unit}
    said = [match[1] for match in _IN_UNIT.finditer(text) if _is_unit(match[1])]
    found = {"unit": min(said, key=lambda own: quantity_of(own) != "time")} if said else {}
    across = re.search(r"\b(?:xy|y|coordinates) (?:are )?(?:in )?(\w+)", text)
    if across and _is_unit(across[1]) and quantity_of(across[1]) == "length":
        found["map_unit"] = across[1]
    return found


def _is_unit(word: str) -> bool:
    return word not in ("in", "f") and quantity_of(word) in ("length", "time")
