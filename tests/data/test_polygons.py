"""Polygons and depth horizons, as they are exported."""

import json
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from invq.data.horizons import read_depth_horizon
from invq.data.polygons import Polygon, read_polygon
from invq.errors import InputError

OUTER = [(400000, 6500000), (400400, 6500000), (400400, 6500300), (400000, 6500300)]
HOLE = [(400100, 6500100), (400200, 6500100), (400200, 6500200), (400100, 6500200)]
POINTS = np.array([(400050, 6500050), (400150, 6500150), (400500, 6500150)], float)


def rows(form, between="", closed=False):
    rings = [ring + ring[:closed] for ring in (OUTER, HOLE)]
    return "".join(
        "".join(form.format(x=x, y=y, n=n, k=k) + "\n" for k, (x, y) in enumerate(ring)) + between
        for n, ring in enumerate(rings, 1)
    )


def shapefile():
    points = np.array([*OUTER, OUTER[0], *HOLE, HOLE[0]], "<f8")
    record = struct.pack("<i4d4i", 5, 0, 0, 0, 0, 2, 10, 0, 5) + points.tobytes()
    return struct.pack(">i96x2i", 9994, 1, len(record) // 2) + record


WKT = ", ".join("(" + ", ".join(f"{x} {y}" for x, y in ring) + ")" for ring in (OUTER, HOLE))
GEOMETRY = {"type": "MultiPolygon", "coordinates": [[OUTER, HOLE]]}
FORMS = {
    "irap": rows("{x}.000 {y}.000 -2100.5", "999.000 999.000 999.000\n"),
    "zmap": "!\n@A HEADER, VERT, 80, 1\nX (EASTING), 1, 1, 1, 1, 15, 7, 1.0E+30, , 4, 0\n@\n"
    + rows("  {x}.0  {y}.0  {n}"),
    "cps-3": 'FFASCI 0 1 "LINES" 0 1e+10\nFFATTR 0 1\n->1\n' + rows("{x} {y} 0", "->2\n"),
    "closed": rows("{x}\t{y}\t{k}", closed=True),
    "named": "Polygon,Vertex,X (m),Y (m)\n" + rows("{n},{k},{x},{y}"),
    "opendtect": rows('"My polygon {n}" {x} {y} 1.8'),
    "semicolons": "Easting;Northing\n" + rows("{x},0;{y},0", "\n"),
    "wkt": f"POLYGON ({WKT})",
    "geojson": json.dumps({"features": [{"geometry": GEOMETRY}]}),
    "shapefile": shapefile(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_outline_and_its_hole(form, tmp_path):
    content = FORMS[form]
    (tmp_path / "outline").write_bytes(content if form == "shapefile" else content.encode())
    polygon = read_polygon(tmp_path / "outline")
    assert polygon.contains(POINTS).tolist() == [True, False, False]
    assert polygon.area == pytest.approx(400 * 300 - 100 * 100)


@pytest.mark.parametrize(
    "content", [b"x,y\n1,2\n3,4\n", b"{ not JSON", b"1 nan\n2 3\n4 1", shapefile()[:-9]]
)
def test_what_holds_no_polygon_is_refused(content, tmp_path):
    (tmp_path / "outline").write_bytes(content)
    with pytest.raises(InputError, match="holds no polygon"):
        read_polygon(tmp_path / "outline")


@given(st.lists(st.floats(0.2, 1), min_size=3, max_size=12))
def test_the_points_inside_a_star_measure_its_area(radii):
    corners = np.array(radii) * np.exp(2j * np.pi * np.arange(len(radii)) / len(radii))
    star = Polygon([np.column_stack([corners.real, corners.imag])])
    grid = np.random.default_rng(0).uniform(-1, 1, (40_000, 2))
    assert 4 * star.contains(grid).mean() == pytest.approx(star.area, abs=0.04)


def test_a_depth_horizon_is_in_metres_downwards(tmp_path):
    (tmp_path / "top.csv").write_text("inline,crossline,z (ft)\n1,1,-8000\n1,2,-8010\n")
    np.testing.assert_allclose(read_depth_horizon(tmp_path / "top.csv").time, [2438.4, 2441.448])
    (tmp_path / "top.csv").write_text("inline,crossline,twt (ms)\n1,1,2000\n1,2,2010\n")
    with pytest.raises(InputError, match="is in time"):
        read_depth_horizon(tmp_path / "top.csv")
