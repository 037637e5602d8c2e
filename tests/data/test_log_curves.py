"""Which curves become the logs, from LAS sets and RMS wells too, and what in them is not rock."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import invq
from invq.data.deviation import read_deviation
from invq.data.tops import read_tops
from invq.data.wells import read_well
from invq.errors import InputError

DEPTH = 2000 + 0.5 * np.arange(400)
DT = 100 + 3 * np.sin(np.arange(400) / 2)
RHOB = 2.3 + 0.01 * np.sin(np.arange(400) / 3)
VP, NULL = 304800 / DT, -999.25
HEAD = "~Version\nVERS. 3.0 :\nWRAP. NO :\n~Well\nNULL. -999.25 :\n"


def section(curves, rows=slice(None), titles=("~Curve", "~ASCII"), separator=" "):
    """A definition and its data, from {"MNEM.UNIT : description": values}."""
    names = [name.strip() if ":" in name else f"{name} :" for name in curves]
    data = np.transpose(list(curves.values()))[rows]
    lines = [separator.join(f"{value:.6f}" for value in row) for row in data]
    return "\n".join([titles[0], *names, titles[1], *lines, ""])


def logs(**curves):
    return HEAD + section({"DEPT.M": DEPTH} | curves)


def between(values, start, end):
    return np.where((np.arange(400) >= start) & (np.arange(400) < end), values, NULL)


TITLES = [
    ("~Log_Definition[{}]", "~Log_Data[{0}] | Log_Definition[{0}]"),
    ("~Wireline{}_Definition", "~Wireline{0}_Data | Wireline{0}_Definition"),
    ("~Log_Definition_R{}", "~log_data_R{}"),
    ("~Curve Information", "~Ascii"),
    ("~Acoustic_Definition [{}]", "~Acoustic [{0}] | Acoustic_Definition [{0}]"),
]


@given(
    cuts=st.lists(st.integers(1, 39), max_size=3, unique=True),
    overlap=st.integers(0, 3),
    titles=st.sampled_from(TITLES),
    separator=st.sampled_from([" ", ",", ", ", "\t", ";"]),
    imperial=st.lists(st.booleans(), min_size=4, max_size=4),
    step=st.sampled_from([1, -1]),
)
def test_runs_in_any_sets_make_one_log(saved, cuts, overlap, titles, separator, imperial, step):
    edges, sets = [0, *sorted(10 * cut for cut in cuts), 400], []
    for run in range(len(edges) - 1):
        curves = {"DEPT.F": DEPTH / 0.3048, "DT.US/F": DT, "RHOB.G/C3": RHOB}
        if not imperial[run]:
            curves = {"DEPT.M": DEPTH, "RHOB.K/M3": 1000 * RHOB, "DT.US/M": DT / 0.3048}
        rows = slice(edges[run], edges[run + 1] + overlap)
        sets.append(section(curves, rows, [title.format(run) for title in titles], separator))
    well = read_well(saved(HEAD + "".join(sets[::step])))
    np.testing.assert_allclose([well.depth, well.vp, well.rho], [DEPTH, VP, 1000 * RHOB], 1e-6)


def test_each_reader_finds_its_set_and_other_sampling_is_joined(saved):
    fine = np.arange(2000, 2100, 0.1)
    text = HEAD + "EKB.FT 100 : kelly bushing\n"
    text += "~Core_Definition\nDEPT.M :\nDEN.G/C3 :\n~Core_Data | Core_Definition\n2001 2.7\n"
    text += (
        "~Inclinometry_Definition\nMD.M :\nINCL.DEG :\nAZIM.DEG :\n~Inclinometry_Data\n0 60 90\n"
    )
    text += '~Tops_Definition\nTOPN. :\nTOPT.M :\n~Tops_Data | Tops_Definition\n"Ty Fm" 2010\n'
    text += section({"MD.M": DEPTH, "DT.US/F": DT}, titles=("~S_Definition", "~S_Data"))
    text += section({"MD.M": fine, "RHOB.K/M3": fine}, titles=("~D_Definition", "~D_Data"))
    text += section({"MD.M": DEPTH + 50, "FACIES.": DEPTH // 100}, titles=("~C", "~A"))
    path = saved(text)
    well = read_well(path)
    assert (well.depth[-1], well.curve("facies")[-1]) == (DEPTH[-1], 21)
    both = np.isfinite(well.vp + well.rho)
    np.testing.assert_allclose(well.depth[both], fine)
    np.testing.assert_allclose(well.vp[np.searchsorted(well.depth, DEPTH - 1e-3)], VP, 1e-6)
    np.testing.assert_allclose(well.rho[both], well.depth[both], atol=0.11)
    assert well.kelly_bushing == pytest.approx(30.48)
    assert read_deviation(path).vertical_depth(100) == pytest.approx(50)
    assert (read_tops(path).names, read_tops(path).depth[0]) == (("Ty Fm",), 2010)


def test_las_2_lists_tops_in_a_section_of_their_own(saved):
    text = HEAD + "STRT.F 0 :\n~Tops\n CARDIUM FM   1000.0:\n ZONE 2 . 2000 : base\n"
    tops = read_tops(saved(text + section({"DEPT.F": DEPTH})))
    assert (tops.names, tops.depth.tolist()) == (("CARDIUM FM", "ZONE 2"), [304.8, 609.6])


@pytest.mark.parametrize(
    "curves",
    [
        {"XQ.USEC/F : Compressional sonic": DT, "ZB.G/CC : Bulk density": RHOB},
        {"DT.US/F": DT, "RHO.OHMM : resistivity": RHOB / 1.4, "RHOB.G/C3": RHOB},
        {"AC.MV : casing amplitude": DT / 2, "DT4P.US/F": DT, "DEN.V/V": RHOB / 2, "ZDEN.": RHOB},
        {"DT.US/F : Stoneley": 2 * DT, "P1.US/F : Delta-T": DT, "D.G/C3 : formation": RHOB},
        {"DT. US/F": DT, "RHO.G/C3 : grain density": RHOB + 0.3, "RHOZ.G/C3": RHOB},
        {"DT.US/F : sonic, for shear prediction": DT, "RHOB.G/C3 : density (mud corrected)": RHOB},
        {"S.KM/S : P-wave velocity": VP / 1000, "DRHO.G/C3": RHOB / 99, "RHOB.G/C3": RHOB},
        {"DT.US/F": between(DT, 0, 220), "DT.US/F ": between(DT, 220, 400), "DEN.G/C3": RHOB},
        {"DT1.US/F": between(DT, 0, 90), "DT2.US/F": between(DT, 85, 400), "DEN.G/C3": RHOB},
        {"DT_RUN1.US/F": between(DT, 0, 90), "DTCO.US/M": between(DT / 0.3048, 80, 400),
         "RHOB_1.G/C3": between(RHOB, 0, 9), "RHOB_2.G/C3": between(RHOB, 9, 400)},
    ],
    ids=lambda curves: next(iter(curves)),
)  # fmt: skip
def test_curves_are_known_by_mnemonic_unit_and_description(saved, curves):
    well = read_well(saved(logs(**curves)))
    np.testing.assert_allclose([well.vp, well.rho], [VP, 1000 * RHOB], 1e-6)
    assert np.isnan(well.vs).all()


def test_a_description_tells_shear_from_compressional(saved):
    well = read_well(saved(logs(**{"DT.US/F : shear slowness": 2 * DT, "DTC.US/F": DT})))
    np.testing.assert_allclose([well.vp, well.vs], [VP, VP / 2], 1e-6)
    dipole = read_well(saved(logs(**{"DT2.US/F": 2 * DT, "DT4P.US/F": DT})))
    np.testing.assert_allclose([dipole.vp, dipole.vs], [VP, VP / 2], 1e-6)


def test_a_resistivity_alone_is_no_density(saved):
    well = read_well(saved(logs(**{"DT.US/F": DT, "RHO.OHM.M": RHOB})))
    assert np.isnan(well.rho).all()
    assert "RHO is in OHM.M" in well.notes[0]


def test_rival_curves_are_named(saved):
    with pytest.raises(InputError, match=r'DT:1 and DT:2 could each be vp.*vp = "DT:2"'):
        read_well(saved(logs(**{"DT.US/F": DT, "DT.US/F ": 1.3 * DT})))
    well = read_well(saved(logs(**{"DT.US/F": DT, "DTCO.US/F": 1.3 * DT})))
    assert "DT and DTCO could each be vp" in well.notes[0]
    with pytest.raises(InputError, match="Wet Vp and Cold Vp could each be vp"):
        read_well(saved("MD,Wet Vp (m/s),Cold Vp (m/s)\n1,3000,3050\n2,3100,3160\n"))
    close = read_well(saved(logs(**{"DT.US/F": DT, "DT.US/F ": DT / 1.02})))
    assert "differ by 2.0%. Took DT:1" in close.notes[0]


@given(
    name=st.sampled_from(["A-1", "55/33-1", "Well 7"]),
    height=st.sampled_from(["", " 25.0"]),
    measured=st.booleans(),
    top=st.sampled_from([-900.0, 1975.0]),
    count=st.integers(2, 30),
)
def test_an_rms_well(saved, name, height, measured, top, count):
    columns = {"Zone DISC 1 Upper 2 Lower": 1 + 0 * DT, "VP UNK lin": VP, "DENS UNK lin": RHOB}
    columns |= {"MDepth UNK lin": DEPTH} if measured else {}
    rows = np.transpose([460000 + 0 * DT, 5930000 + 0 * DT, top + DEPTH - 2000, *columns.values()])
    lines = ["1.0", "Unknown", f"{name} 460000.0 5930000.0{height}", str(len(columns)), *columns]
    well = read_well(saved("\n".join(lines + [" ".join(map(str, row)) for row in rows[:count]])))
    expected = np.array([DEPTH if measured else rows[:, 2], VP, 1000 * RHOB])[:, :count]
    np.testing.assert_allclose([well.depth, well.vp, well.rho], expected)
    assert (well.reference, well.kelly_bushing) == (
        "md" if measured else "tvdss",
        25 if height else None,
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1.0\nOil\nA 1 2 3\n5000\nVP UNK lin\n", "columns is past the limit"),
        ("1.0\nOil\nA 1 2 3\n1\nVP UNK lin\n1 2 3\n", "line 6: 3 values"),
        (HEAD + "~C\nDEPT.M :\n~A\n1\n" * 201, "sets of data is past the limit"),
        (f"{HEAD}WELL. A :\n~C\nDEPT.M :\n~A\n1\n{HEAD}WELL. B :\n", "several wells"),
        (b"   1V1.00RECORD 8192Default Storage Set".ljust(80) + bytes(range(256)), "DLIS.*LAS"),
    ],
    ids=["wide", "short row", "sets", "two files", "dlis"],
)
def test_a_file_that_cannot_be_read_says_why(saved, content, message):
    for read in (read_well, invq.inspect):
        with pytest.raises(InputError, match=message):
            read(saved(content))


def test_padding_is_left_out_where_another_log_belies_it(saved):
    padded = np.r_[np.full(120, 187.31), DT[120:360], np.full(40, 95.0)]
    well = read_well(saved(logs(**{"DT.US/F": padded, "RHOB.G/C3": RHOB})))
    np.testing.assert_array_equal(np.flatnonzero(np.isfinite(well.vp)), np.arange(120, 360))
    assert "from 2000 to 2059.5 m and from 2180 to 2199.5 m" in well.notes[0]
    alone = read_well(saved(logs(**{"DT.US/F": padded})))
    assert np.isfinite(alone.vp).all()
    assert "padding; kept" in alone.notes[0]


def test_a_blocked_log_is_not_padding(saved):
    well = read_well(saved(logs(**{"DT.US/F": DT[::50].repeat(50), "RHOB.G/C3": RHOB})))
    assert (np.isfinite(well.vp).all(), well.notes) == (True, ())


@given(row=st.integers(5, 390), width=st.integers(1, 3), dt=st.sampled_from([45, 180, 240]))
def test_a_cycle_skip_is_left_out_and_a_thin_bed_is_kept(saved, row, width, dt):
    thin = (np.arange(400) >= row) & (np.arange(400) < row + width)
    sonic = {"DT.US/F": np.where(thin, dt, DT)}
    skipped = read_well(saved(logs(**sonic, **{"RHOB.G/C3": RHOB})))
    np.testing.assert_array_equal(np.isnan(skipped.vp), thin)
    assert f"at {DEPTH[row]:g} m" in skipped.notes[0]
    density = np.where(thin, 2.7 if dt < 100 else 1.5, RHOB)
    bed = read_well(saved(logs(**sonic, **{"RHOB.G/C3": density})))
    assert (np.isfinite(bed.vp).all(), bed.notes) == (True, ())


def test_no_sample_of_a_real_log_is_taken_for_a_fault(shared):
    paths = [*shared.glob("field/*/*.las"), *shared.glob("cases/*/*.las")]
    for path in (*paths, shared / "field/volve/logs.csv"):
        well = read_well(path)
        for role in ("vp", "rho"):
            logged = well.curve(well.chosen[role].partition(" in ")[0])
            np.testing.assert_array_equal(np.isnan(getattr(well, role)), np.isnan(logged))
        assert not any("left that out" in note or "left out, as" in note for note in well.notes)
