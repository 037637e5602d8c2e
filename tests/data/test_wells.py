import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from invq.data.table_files import read_table
from invq.data.wells import read_well
from invq.errors import InputError

DEPTH = 1500 + 0.5 * np.arange(12)
VP = np.linspace(2600, 3700, 12)
VS, RHO = VP / 1.9, np.linspace(2200, 2500, 12)
SPEEDS = {
    "US/F": lambda v: 304800 / v,
    "µs/m": lambda v: 1e6 / v,
    "KM/S": lambda v: v / 1000,
    "m/s": lambda v: v,
    "FT/S": lambda v: v / 0.3048,
}


def las(curves, version="2.0", wrap=False, null="-999.25"):
    """A LAS file from {"MNEM.UNIT": values}."""
    three = version == "3.0"
    lines = ["~Version", f"VERS. {version} :", f"WRAP. {'YES' if wrap else 'NO'} :"]
    lines += ["DLM. COMMA :"] * three + ["~Well", f"NULL. {null} :", "WELL. Åsgard : name"]
    lines += ["~Log_Definition" if three else "~Curve", *(f"{name} : a curve" for name in curves)]
    lines += ["~Log_Data | Log_Definition" if three else "~A"]
    for row in zip(*curves.values(), strict=True):
        cells = [cell if isinstance(cell, str) else f"{cell:.6f}" for cell in row]
        joiner = "," if three else " "
        lines += [cells[0], joiner.join(cells[1:])] if wrap else [joiner.join(cells)]
    return "\n".join(lines) + "\n"


@given(
    unit=st.sampled_from(list(SPEEDS)),
    names=st.sampled_from([("DT", "DTS", "RHOB"), ("dtco", "dtsm", "zden"), ("Vp", "Vs", "DEN")]),
    density=st.sampled_from([("G/C3", 1000), ("K/M3", 1), ("", 1000), ("KG/M3", 1000)]),
    length=st.sampled_from([("M", 1), ("F", 0.3048)]),
    version=st.sampled_from(["1.2", "2.0", "3.0"]),
    wrap=st.booleans(),
    step=st.sampled_from([1, -1]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_every_form_of_las_gives_the_same_logs(
    saved, unit, names, density, length, version, wrap, step, encoding
):
    curves = {
        f"DEPT.{length[0]}": DEPTH / length[1],
        f"{names[0]}.{unit}": SPEEDS[unit](VP),
        f"{names[1]}.{unit}": SPEEDS[unit](VS),
        f"{names[2]}.{density[0]}": RHO / density[1],
    }
    text = las({name: values[::step] for name, values in curves.items()}, version, wrap)
    well = read_well(saved(text, encoding))
    np.testing.assert_allclose([well.depth, well.vp, well.vs, well.rho], [DEPTH, VP, VS, RHO], 1e-5)


@pytest.mark.parametrize(
    ("label", "true"),
    [("VP.km/s", "US/F"), ("VP.m/s", "KM/S"), ("VP.m/s", "FT/S"), ("DT.us/m", "US/F"),
     ("DT.", "US/F"), ("DT.", "µs/m"), ("VP.", "m/s")],
)  # fmt: skip
def test_values_overrule_a_unit_that_contradicts_them(saved, label, true):
    well = read_well(saved(las({"DEPT.M": DEPTH, label: SPEEDS[true](VP)})))
    np.testing.assert_allclose(well.vp, VP, 1e-6)
    assert "its values" in well.notes[0]


@pytest.mark.parametrize("label", ["DT.", "DT.US/F"])
def test_a_slowness_that_fits_two_units_asks_which(saved, label):
    slowness = np.full(12, 200.0 if label == "DT." else 300.0)
    path = saved(las({"DEPT.M": DEPTH, label: slowness}))
    with pytest.raises(InputError, match=r"units = \{ vp ="):
        read_well(path)
    well = read_well(path, units={"vp": "us/ft"})
    np.testing.assert_allclose(well.vp, 304800 / slowness)
    assert well.chosen["vp"] == "DT in us/ft"


def test_nulls_of_every_kind_become_gaps(saved):
    sonic = [100, -999, -9999, 0, "N/A", "bad", 9999, 9999, -1, 5000, 100, 100, 100, 100, 100, 100]
    well = read_well(saved(las({"DEPT.M": np.arange(16), "DT.US/F": sonic}, null="-1")))
    np.testing.assert_allclose(well.vp, [3048] + [np.nan] * 9 + [3048] * 6)


def test_the_fuller_curve_wins_unless_the_user_chooses(saved):
    sparse = np.where(DEPTH < 1501, 100, -999.25)
    path = saved(las({"DEPT.M": DEPTH, "DT.US/F": sparse, "DTCO.US/F": 304800 / VP}))
    assert read_well(path).chosen["vp"] == "DTCO in us/ft"
    assert np.isfinite(read_well(path, curves={"vp": "dt"}).vp).sum() == 2


def test_repeated_depths_are_averaged_and_impossible_shear_is_dropped(saved):
    text = "md,vp,vs\n2,3000,1500\n1,2000,1000\n2,3200,\n3,2000,2100\n4,3000,1500\n"
    well = read_well(saved(text))
    np.testing.assert_array_equal(well.vp, [2000, 3100, 2000, 3000])
    np.testing.assert_array_equal(well.vs, [1000, 1500, np.nan, 1500])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (las({"TIME.MS": DEPTH, "VP.M/S": VP}), "indexed by time"),
        ("twt,vp\n1,2000\n2,2100\n", "indexed by time"),
        (las({"DEPT.M": DEPTH, "VP.M/S": VP})[:-13], "line 22.*cut short"),
        (las({"DEPT.M": [], "VP.M/S": []}), "no data"),
        (las({"DEPT.M": DEPTH, "VP.M/S": VS, "VS.M/S": VP}), "Vp/Vs"),
        (las({"DEPT.M": DEPTH, "DT.US/F": 304800 / VP, "DTS.US/F": 1e6 / VS}), "Vp/Vs"),
        ("well,md,vp\nA,1,2000\nB,1,2100\n", "`well`.*A, B"),
    ],
    ids=lambda value: value[:20],
)
def test_a_doubtful_well_names_the_cause(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_well(saved(text))


def test_public_test_files_read_to_their_listed_values(shared):
    rows = list(csv.DictReader((shared / "formats/las.csv").read_text("utf-8").splitlines()))
    assert rows
    for row in rows:
        path = shared / "formats/las" / row["file"]
        assert read_table(path).names == tuple(row["curves"].split())
        if row["index_unit"] == "S":
            with pytest.raises(InputError, match="indexed by time"):
                read_well(path)
            continue
        depth = read_well(path).depth / (0.3048 if row["index_unit"] == "FT" else 1)
        assert len(depth) == int(row["rows"])
        assert depth[[0, -1]] == pytest.approx(sorted([float(row["first"]), float(row["last"])]))


def test_field_wells(shared):
    as_las, as_text = (read_well(shared / f"field/wells/well_2.{end}") for end in ("las", "txt"))
    for log in ("depth", "vp", "vs", "rho"):
        np.testing.assert_array_equal(getattr(as_las, log), getattr(as_text, log))
    assert np.isnan(as_las.vs[-1])
    mislabelled = read_well(shared / "field/wells/well_5.las")
    assert (mislabelled.vp[0], mislabelled.vs[0]) == pytest.approx(304800 / np.r_[127.134, 312.372])
    torosa = read_well(shared / "field/poseidon/torosa-1.las")
    assert (torosa.chosen["vp"], torosa.chosen["vs"]) == ("BATC in us/ft", "DTS in us/ft")
    assert read_well(shared / "field/volve/logs.csv").rho[0] == pytest.approx(2460.2)
