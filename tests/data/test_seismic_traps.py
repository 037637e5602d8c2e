"""The horizons, wavelets and trace files of the shared traps, each with its right value."""

import shutil

import numpy as np
import pytest

import invq
from invq.errors import InputError

ALL = (
    "12 gathers, at inlines 101 to 103 and crosslines 201 to 204, along a horizon at 0.25 to 0.285"
)


@pytest.fixture
def traps(shared):
    if not (shared / "traps").is_dir():
        pytest.skip("needs ../shared/traps")
    return shared / "traps"


def edited(folder, tmp_path, old, new):
    study = shutil.copytree(folder, tmp_path / "copy", copy_function=shutil.copyfile) / "study.toml"
    study.write_text(study.read_text().replace(old, new))
    return study


@pytest.mark.parametrize(
    ("trap", "sentence"),
    [
        ("horizon-2d-named", "4 gathers, at cdps 201 to 204, along a horizon at 0.26 to 0.275"),
        ("horizon-iesx", ALL),
        ("horizon-irap-grid", ALL),
        ("horizon-null-minus1", ALL.replace("12", "11", 1)),
        ("horizon-opendtect-multiline", ALL),
        ("horizon-openworks-header", ALL),
        ("horizon-zmap", ALL),
        ("survey-odd-bytes-untold", ALL),
    ],
)
def test_a_survey_follows_its_horizon(traps, trap, sentence):
    lines = invq.check(traps / trap / "study.toml")
    assert f"{sentence} s." in lines
    assert any("7 traces" in line for line in lines)


def test_a_horizon_in_depth_is_refused(traps):
    with pytest.raises(InputError, match="in depth"):
        invq.check(traps / "horizon-in-depth/study.toml")


def test_a_study_names_one_of_two_horizons(traps, tmp_path):
    folder = traps / "horizon-two-in-one-file"
    with pytest.raises(InputError, match=r"Which horizon.*Top_A, Base_A"):
        invq.check(folder / "study.toml")
    study = edited(folder, tmp_path, '"h.txt"', '{ file = "h.txt", name = "Base_A" }')
    assert "along a horizon at 0.31 to 0.345 s." in invq.check(study)[0]


@pytest.mark.parametrize("trap", ["wavelet-petrel", "wavelet-segy-no-delay", "wavelet-strata"])
def test_a_wavelet_gives_the_gather_of_its_ricker(traps, tmp_path, trap):
    invq.simulate(traps / trap / "study.toml", tmp_path / "out")
    gather = invq.read_traces(tmp_path / "out/pp.sgy")
    peak = gather.data[0].argmax()
    assert (gather.data[0, peak], gather.times[peak]) == pytest.approx((0.176, 0.282), abs=5e-4)


def test_a_study_gives_time_zero(traps, tmp_path):
    study = edited(
        traps / "wavelet-segy-no-delay", tmp_path, '"w.sgy"', '"w.sgy"\ntime_zero = "44 ms"'
    )
    invq.simulate(study, tmp_path / "out")
    gather = invq.read_traces(tmp_path / "out/pp.sgy")
    assert gather.times[gather.data[0].argmax()] == pytest.approx(0.302)


def test_trace_files(traps):
    assert len(invq.read_traces(traps / "segy-auxiliary-traces/a.sgy").live()) == 4
    assert invq.inspect(traps / "segy-depth-domain/a.sgy").facts["Depth"].startswith("0 to 396 m")
    offsets = invq.read_traces(traps / "segy-float-header/a.sgy").header("offset")
    assert offsets.tolist() == [100, 200, 300, 400]
    assert [invq.read_traces(traps / f"segy-rev0-byte215/{n}.sgy").t0 for n in "ab"] == [1, 1]
    peaks = invq.read_traces(traps / "segy-weighting-factor/a.sgy").data.max(axis=1)
    np.testing.assert_allclose(peaks, [0.8, 0.3, 0.1, 0.02], 1e-4)


def test_clipping_is_a_warning_of_check_and_run(traps, tmp_path):
    study = traps / "clipped-gather/study.toml"
    assert any(line.startswith("Warning") and "clipped" in line for line in invq.check(study))
    method = '[method]\nname = "anneal"\nruns = 1\niterations = 5\n\n[pp]'
    result = invq.run(edited(study.parent, tmp_path, "[pp]", method), out=tmp_path / "out")
    assert any("clipped" in warning for warning in result.warnings)


def test_each_wave_takes_its_own_rows(traps):
    plan = "\n".join(invq.check(traps / "amplitudes-two-modes/study.toml"))
    assert plan.count("20 amplitudes") == 2


def test_a_study_of_one_place_finds_line_numbers_in_odd_bytes(traps, tmp_path):
    study = edited(traps / "survey-odd-bytes-untold", tmp_path, '[survey]\nhorizon = "h.txt"', "")
    study.write_text(study.read_text().replace("[pp]", "[pp]\ninline = 102\ncrossline = 203"))
    plan = "\n".join(invq.check(study))
    assert "7 traces" in plan
    assert "inline from byte 9" in plan
