"""Units, datums, signs and layouts of tops, check shots, logs and well paths."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from invq.data.checkshots import read_checkshots
from invq.data.deviation import read_deviation
from invq.data.picks import read_picks
from invq.data.tops import read_tops
from invq.data.velocities import read_velocities
from invq.data.wells import read_well
from invq.errors import InputError

FEET = [
    "# Unit in depth: ft",
    "# Unit in X and Y direction: m\n# Unit in depth: ft",
    "# DX DY ARE GIVEN IN GRID NORTH IN m-UNITS\n# DEPTH (Z, tvd_z) GIVEN IN ft-UNITS",
    "# Depths in feet below KB, times in ms",
    "All depths are in feet",
    "Units: feet",
    "% MD from KB (ft)",
    "! depth_unit = FT",
    "# Water depth: 120 m\n# Depth units: US survey feet",
]


def table(heading, rows, separator=" "):
    lines = [separator.join(map(str, row)) for row in (heading.split(), *rows)]
    return "\n".join(lines) + "\n"


@given(statement=st.sampled_from(FEET), separator=st.sampled_from([" ", ",", "\t", ";"]))
def test_every_kind_of_table_obeys_a_stated_unit(saved, statement, separator):
    def read(reader, heading, *rows):
        return reader(saved(f"{statement}\n{table(heading, rows, separator)}"))

    depths = [
        read(read_tops, "name MD", ("A", 1000), ("B", 2000)).depth,
        read(read_checkshots, "MD OWT", (1000, 150), (2000, 280)).depth,
        read(read_picks, "depth pick", (1000, 150), (2000, 280)).depth,
        read(read_well, "DEPTH RHOB", (1000, 2.2), (2000, 2.3)).depth,
        read(read_deviation, "MD INC AZI", (1000, 0, 0), (2000, 0, 0)).md,
    ]
    np.testing.assert_allclose(depths, [[304.8, 609.6]] * 5)


@pytest.mark.parametrize(
    "remark",
    ["# Total depth: 9000 ft", "# KB elevation in feet", "# Water depth (ft): 300", "# Well FT 2"],
)
def test_the_unit_of_something_else_is_not_that_of_the_depths(saved, remark):
    assert read_tops(saved(f"{remark}\nname,MD\nA,1000\n")).depth.tolist() == [1000]


def test_stated_units_of_other_quantities(saved):
    rms = read_velocities(saved("# time in ms, velocity in ft/s\n10 5000\n15 5200\n"))
    np.testing.assert_allclose([rms.time, rms.velocity], [[0.01, 0.015], [1524, 1584.96]])
    well = read_well(saved("# Sonic in us/m\n# Null value: 222\nMD DT\n1 200\n2 222\n"))
    np.testing.assert_allclose(well.vp, [5000, np.nan])
    path = read_deviation(saved("# ANGLES ARE GIVEN IN RADIANS\n0 1 0\n100 1 0\n"))
    assert path.vertical_depth(100) == pytest.approx(100 * np.cos(1))


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("Depth (m TVDSS),Time (ms TWT)\n1000,1000\n2000,1800\n", "tvdss"),
        ("Depth (mMD),Time (one-way s)\n1000,0.5\n2000,0.9\n", "md"),
        ("# Depths are below sea level\n# Two-way time\ndepth time\n1000 1\n2000 1.8\n", "tvdss"),
        ("TVD (m MSL);OWT\n1000;500\n2000;900\n", "tvdss"),
        ("MD,Z,TWT\n-999,-2000,-1800\n-999,-1000,-1000\n", "tvdss"),
        ("VERSION 1,,\nBEGIN HEADER,,\nMD,,\nTWT,,\nWell name,,\nEND HEADER,,\n"
         "1000,-1000,A\n2000,-1800,A\n", "md"),
    ],
)  # fmt: skip
def test_check_shots_say_their_datum_and_way_in_many_places(saved, text, reference):
    shots = read_checkshots(saved(text))
    np.testing.assert_allclose([shots.depth, shots.time], [[1000, 2000], [0.5, 0.9]])
    assert shots.reference == reference


@given(
    span=st.sampled_from([(-1200, 300), (-25, 2000), (1775, 2725), (-600, 900), (400, 4000)]),
    sign=st.sampled_from([1, -1]),
    step=st.sampled_from([1, -1]),
)
def test_depth_below_sea_level_is_right_or_asked_about(saved, span, sign, step):
    depth, vp = np.linspace(*span, 26), np.linspace(2000, 4500, 26)
    path = saved(table("TVDSS(m) VP(m/s)", np.transpose([sign * depth, vp])[::step], ","))
    try:
        well, question = read_well(path), ""
    except InputError as error:
        well = read_well(path, {"tvdss" if sign > 0 else "elevation": "TVDSS"})
        question = str(error)
    assert not question or (step < 0 and 'elevation = "TVDSS"' in question)
    np.testing.assert_allclose([well.depth, well.vp], [depth, vp])


@pytest.mark.parametrize(
    "text",
    [
        "name;MD\nSeabed;846\nTop sand;2.300\n",
        "name;MD\nSeabed;846\nTop sand;2,300\n",
        'name,MD\nSeabed,846\nTop sand,"2,300"\n',
        "name\tMD\nSeabed\t846\nTop sand\t2.300\n",
    ],
)
def test_a_whole_number_shows_that_a_mark_groups_thousands(saved, text):
    tops = read_tops(saved(text))
    assert (tops.depth.tolist(), "thousands" in tops.notes[0]) == ([846, 2300], True)


def test_a_mark_that_may_group_thousands_is_asked_about(saved):
    path = saved("name;MD\nTop sand;2.300\nBase sand;2.322\n")
    with pytest.raises(InputError, match=r'may be 2\.3, or 2300 with a dot.*depth = "km"'):
        read_tops(path)
    np.testing.assert_allclose(read_tops(path, units={"depth": "km"}).depth, [2300, 2322])
    np.testing.assert_allclose(read_tops(path, units={"depth": "m"}).depth, [2.3, 2.322])


def test_a_name_may_start_with_a_hash(saved):
    for separator in ",\t ":
        text = f"name{separator}MD\n#1 Sand{separator}2300\n#2 Sand{separator}2322\n"
        assert read_tops(saved(text)).names == ("#1 Sand", "#2 Sand")
    assert read_tops(saved("MD,name\n#2200,Old\n2300,Sand # 2\n")).names == ("Sand # 2",)
    assert "line 2 for a comment" in read_tops(saved("name,MD\n#A,2200\nB,2300\n")).notes[0]


@given(
    tops=st.lists(
        st.tuples(
            st.sampled_from(["Seabed", "Ty Fm. Top", "Zone 2", "#1 Sand"]),
            st.sampled_from(["", "ER"]),
            st.integers(100, 4000),
            st.booleans(),
        ),
        min_size=1,
        max_size=6,
    ),
    ruled=st.booleans(),
    column=st.booleans(),
)
def test_fixed_columns_with_blanks_in_a_block_for_each_well(saved, tops, ruled, column):
    def line(well, *cells):
        return f"{well:16}" * column + "{:16}  {:3}  {:>8}  {:>8}\n".format(*cells)

    text = "# Qlf:\n#  ER: eroded\n"
    for well, shift in (("NO 1/2-3 A", 0), ("NO 1/2-4", 80)):
        text += f"\nWell {well}\n" + line("Well name", "Surface name", "Qlf", "MD", "TWT")
        text += line("-" * 15, *("-" * width for width in (16, 3, 8, 8))) * ruled
        for name, flag, depth, timed in tops:
            text += line(well, name, flag, f"{depth + shift:.2f}", "1716.00" * timed)
    read = read_tops(saved(text), well="NO 1/2-4")
    expected = sorted((depth + 80, name) for name, _, depth, _ in tops)
    assert sorted(zip(read.depth, read.names, strict=True)) == expected
    with pytest.raises(InputError, match="several wells"):
        read_tops(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "Formation,Depth,Unit\nA,1000,ft\nB,2000,ft\n",
        "Top,MD,Depth_UOM\nA,1000,FT\nB,2000,FT\n",
        "Well,Formation,MD\nW,A,1000 ft\nW,B,2000 ft\n",
        "#,name,MD (ft)\n1,A,1000\n2,B,2000\n",
        "Name,Formation,MD\nW,A,1000\nW,B,2000\n# Well W, all units in feet\n",
    ],
)
def test_spreadsheets_of_tops_in_feet(saved, text):
    tops = read_tops(saved(text))
    assert (tops.names, tops.depth.tolist()) == (("A", "B"), [304.8, 609.6])


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_tops, "Well,Top,MD\nW,A,about 846\nW,B,900\nW,C,950\n", "line 2.*'about 846'"),
        (read_tops, "Top,Subsea (ft)\nA,1800\nB,900\n", 'tvdss = "Subsea".*elevation = "Subsea"'),
        (read_checkshots, "MD,TWT\n3000,1000\n6000,1900\n", "in metres, or 2032 m/s if in feet"),
        (read_checkshots, "1000 1\n2000 1.8\n", "owt = 2.*twt = 2"),
        (read_velocities, "TIME VRMS\n500 5000\n1000 5400\n", "m/s or ft/s"),
    ],
)
def test_a_table_with_two_readings_is_asked_about(saved, read, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text))


def test_tops_with_a_row_for_each_well(saved):
    tops = read_tops(saved("Well,KB,Ty Fm,Hod Fm\nA,25,800,900\nB,30,810,\n"), well="A")
    assert (tops.names, tops.depth.tolist()) == (("Ty Fm", "Hod Fm"), [800, 900])


@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize("heading", ["API", "Bore", "ID"])
def test_two_wells_are_never_averaged(saved, heading, interleaved):
    rows = [(4200100001 + n, 1800 + z, 3000 + 1000 * n + z) for n in (0, 1) for z in range(6)]
    path = saved(table(f"{heading} DEPTH VP", sorted(rows, key=lambda r: r[1] * interleaved), ","))
    with pytest.raises(InputError, match=r"several wells.*`well`.*4200100001, 4200100002"):
        read_well(path)
    assert read_well(path, {"well": heading}, well="4200100002").vp[0] == 4000


def test_depths_that_start_again_must_agree(saved):
    rows = [(1800 + z, 3000 + z, 50 + z) for z in range(6)]
    assert read_well(saved(table("DEPTH VP API", rows + rows))).vp[0] == 3000
    with pytest.raises(InputError, match="line 8: the depths start again"):
        read_well(saved(table("DEPTH VP API", rows + [(z, v + 900, g) for z, v, g in rows])))


def build(md, radius=1500.0, bearing=np.pi / 6):
    """The exact columns of a well that kicks off at 500 m, from 25 m above the sea."""
    angle = np.maximum(md - 500, 0) / radius
    tvd, reach = np.minimum(md, 500) + radius * np.sin(angle), radius * (1 - np.cos(angle))
    east, north = reach * np.sin(bearing), reach * np.cos(bearing)
    angles = {"INC": np.degrees(angle), "AZI": np.degrees(bearing) + 0 * md}
    places = {"X": 450000 + east, "Y": 6400000 + north, "DX": east, "DY": north}
    return {"MD": md, "TVD": tvd, "TVDSS": tvd - 25, "Z": 25 - tvd} | angles | places


@given(
    heading=st.sampled_from(
        ["MD INC AZI TVD", "MD X Y Z TVD DX DY AZI INC", "X Y TVDSS MD", "MD X Y Z", "MD TVD X Y",
         "MD INC AZI TVDSS", "MD INC AZI TVD DY DX"]
    ),
    start=st.sampled_from([0, 1200]),
    feet=st.booleans(),
    named=st.booleans(),
)  # fmt: skip
def test_any_listing_of_a_path_gives_the_true_well(saved, heading, start, feet, named):
    listed, size = build(np.arange(start, 2401.0, 20)), 0.3048 if feet else 1
    scales = dict.fromkeys(("MD", "TVD", "TVDSS", "Z"), size)
    rows = np.transpose([listed[name] / scales.get(name, 1) for name in heading.split()]).round(3)
    text = table(heading if named or len(heading.split()) > 4 or "SS" in heading[-2:] else "", rows)
    if heading == "MD TVD X Y":
        text = table(heading, rows)
    path = read_deviation(saved(f"# Depths in {'ft' if feet else 'm'}\n# KB: 25 m\n{text}"))
    true = build(np.linspace(start, 2400, 37))
    np.testing.assert_allclose(path.vertical_depth(true["MD"]), true["TVD"], atol=0.05)
    np.testing.assert_allclose(path.measured_depth(true["TVD"]), true["MD"], atol=0.2)
    assert path.kelly_bushing == pytest.approx(25, abs=0.01)
    if "X" in heading.split():
        np.testing.assert_allclose(path.coordinates(true["MD"]), [true["X"], true["Y"]], 0, 0.05)
    if "DX" in heading:
        np.testing.assert_allclose(path.position(true["MD"]), [true["DX"], true["DY"]], 0, 0.05)


def test_a_path_with_no_measured_depth_or_in_blocks(saved):
    listed = build(np.arange(0, 2401.0, 20))
    rows = np.transpose([listed[name] for name in ("X", "Y", "TVDSS", "MD")])
    path = read_deviation(saved(table("X Y Z", rows[:, :3])))
    assert (path.vertical_depth(2400), path.kelly_bushing) == pytest.approx(
        (listed["TVD"][-1], 25), abs=0.05
    )
    text = f"WELLNAME: A{table('', rows[:9])}-999\n-- next\nWELLNAME: B{table('', rows)}-999\n"
    assert read_deviation(saved(text), well="B").md[-1] == pytest.approx(2400)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("MD INC AZI TVDSS\n2000 40 90 1740\n2100 40 90 1816.6\n", "kelly_bushing"),
        ("MD INC AZI TVD\n0 0.7 1 0\n1000 0.7 1 765\n", "765 m, but the angles give 1000 m"),
        ("# MD in ft\n# MD in m\nMD INC AZI\n0 0 0\n100 0 0\n", "'ft or m'"),
    ],
)
def test_a_path_with_two_readings_is_asked_about(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_deviation(saved(text))


def test_a_survey_that_starts_inclined_without_a_tie_says_so(saved):
    assert "no TVD" in read_deviation(saved("2000 40 90\n2100 40 90\n")).notes[-1]


def test_the_files_of_whole_volumes(shared):
    folder = shared / "field/poseidon"
    path, listed = read_deviation(folder / "path.dev"), np.loadtxt(folder / "path.dev", skiprows=17)
    assert (*path.wellhead, path.kelly_bushing) == pytest.approx((399434.9, 8466761.6, 22.9), 1e-9)
    np.testing.assert_allclose(path.coordinates(listed[:, 0]), listed[:, 1:3].T, 0, 1e-3)
    np.testing.assert_allclose(path.vertical_depth(listed[:, 0]), listed[:, 4], 0, 1e-3)
    assert (path.notes, read_well(folder / "torosa-1.las").kelly_bushing) == ((), 22.9)
    assert read_checkshots(shared / "field/volve/checkshot.txt").kelly_bushing == pytest.approx(25)
    assert read_well(shared / "field/f3/F02-1.las").kelly_bushing == 30
    for name, height in {"F02-1": 30, "F03-2": 30, "F03-4": 34.1, "F06-1": 28.64}.items():
        stem = shared / "field/f3" / name
        shots = read_checkshots(f"{stem}-checkshots.txt", {"depth": 1, "twt": 2})
        subsea = read_checkshots(f"{stem}-time-depth.txt", {"tvdss": 1, "twt": 2})
        assert (shots.depth[0], subsea.depth[0], subsea.reference) == (height, 0, "tvdss")
        assert np.interp(1000, subsea.depth, subsea.time) == pytest.approx(0.5, abs=0.03)
        assert "Truncation 1" in read_tops(f"{stem}-tops.txt").names


def test_si_files_that_no_other_unit_suits_are_read_with_a_note(saved):
    velocities = read_velocities(saved("TIME VRMS\n100 4200\n500 5000\n1000 5400\n"))
    assert (velocities.velocity.tolist(), "ft/s" in velocities.notes[-1]) == ([4200, 5000, 5400], 1)
    shots = read_checkshots(saved("MD,OWT\n3000,1.0\n3300,1.05\n"))
    assert (shots.depth.tolist(), "metres" in shots.notes[0]) == ([3000, 3300], True)
    rows = "".join(f"{1 + n / 10:.3f},{1800 + n}\n" for n in range(50))
    well = read_well(saved(f"depth (m),vp (m/s)\n{rows}"))
    assert (well.depth[-1], "as decimal" in well.notes[0]) == (5.9, True)
    with pytest.raises(InputError, match="groups thousands"):
        read_well(saved(f"depth,vp (m/s)\n{rows}"))


@pytest.mark.parametrize(
    ("heading", "named"), [("Depth", 0), ("MD", 1), ("Depth_KB", 1), ("TVD", 1)]
)
def test_a_plain_depth_names_no_datum(saved, heading, named):
    assert read_tops(saved(f"name,{heading}\nA,1200\n")).names_datum == named
