import pickle
import tracemalloc

import numpy as np
import pytest
import segyio
from scipy.signal import hilbert

import invq
from forward.attenuation import Attenuation
from invq.processing.migration.imaging import migrate_task
from invq.studies import runner
from invq.studies.migration import KIND
from invq.studies.migration.steps import build_job, load
from invq.studies.runner import read_study
from tests.studies import migration_files as files
from tests.studies.migration_files import COEFFICIENT, mirror_study, mirror_traces, outputs, write


def assert_mirror(trace):
    assert trace.argmax() == 30
    assert trace[30] == pytest.approx(COEFFICIENT, rel=0.05)


@pytest.mark.parametrize("method", ["phase-shift", "split-step", "pspi"])
def test_the_image_is_the_reflection_coefficient_at_its_depth(tmp_path, method):
    result, images = outputs(mirror_study(tmp_path), {"migration.extrapolator": method})
    assert list(images) == ["image"]
    assert_mirror(images["image"][50])
    assert not result.warnings


def test_a_shuffled_uneven_survey_on_the_map_with_elevations_and_delays(tmp_path):
    rng = np.random.default_rng(0)
    receivers = np.r_[np.arange(0, 500, 8.0), np.arange(500, 1100, 24.0)] + 3 * rng.random(88)
    source, receiver = (x.ravel() for x in np.meshgrid([403.0, 497, 611], receivers))
    order = rng.permutation(len(source))
    source, receiver = source[order], receiver[order]
    data = mirror_traces(receiver - source, path=600 - 32 - 7)[:, 25:]
    data[3], data[9, 5] = 0, np.nan

    def place(prefix, along):
        return {prefix + "x": 100 * (4e5 + 0.6 * along), prefix + "y": 100 * (6e6 - 0.8 * along)}

    words = place("s", source) | place("g", receiver) | {"scalco": -100, "delrt": 100}
    study = mirror_study(tmp_path)
    write(tmp_path / "shots.sgy", data, selev=245, sdepth=27, gelev=243, **words)
    columns = place("cdp", np.arange(101) * 10.0)
    vp = write(tmp_path / "vp.sgy", np.full((101, 41), files.VP), 0.01, scalco=-100, **columns)
    study["model"] = {"vp": vp, "q": files.Q, "datum": 250}
    result = invq.run(study, tmp_path / "out")
    with segyio.open(tmp_path / "out/image.sgy", ignore_geometry=True) as image:
        assert_mirror(image.trace[50])
        assert image.samples == pytest.approx(np.arange(41) * 10)
        header = image.header[100]
        assert (header[71], header[181], header[185]) == (1, 400600, 5999200)
    assert "outside the model" in result.warnings[0]
    assert "2 traces are dead" in result.warnings[-1]
    assert "Before and after" in (tmp_path / "out/report.html").read_text()


def test_a_section_under_layers_gives_back_the_wavelet_s_peak(tmp_path):
    k = files.wavenumber(40) * 200 + files.wavenumber(15) * 400
    data = np.repeat(files.in_time(np.exp(-1j * k)), 121, axis=0)
    study = {
        "kind": "migration",
        "section": {"file": write(tmp_path / "s.sgy", data, cdpx=7000 + 10 * np.arange(121))},
        "model": {"dx": 10, "dz": 5, "depth": 400},
        "layers": [
            {"name": "a", "thickness": 100, "vp": 2500, "qp": 40},
            {"name": "absent", "thickness": 0, "vp": 1500, "qp": 5},
            {"name": "b", "vp": "2.5 km/s", "qp": 15},
        ],
        "attenuation": {"law": "kolsky-futterman"},
        "band": [0, 62],
    }
    image = outputs(study)[1]["image"]
    assert image.shape == (121, 81)
    assert image[60].argmax() == 60
    assert image[60, 60] == pytest.approx(1, rel=0.02)
    result, limited = outputs(study, {"compensation.ceiling": 2})
    dimmed = files.in_time(np.exp(k.imag))[0, 0]
    assert limited["image"][60, 60] == pytest.approx(10 ** (2 / 20) * dimmed, rel=0.02)
    assert result.record["details"]["share_at_ceiling"] > 0.7
    assert "ceiling limits the gain" in result.warnings[-1]


def test_draws_give_the_moments_of_the_images_whatever_the_workers(tmp_path):
    study = mirror_study(tmp_path)
    drawn = {"model.q": {"uniform": [20, 40]}, "compensation.draws": 4}
    images = outputs(study, drawn)[1]
    each = [outputs(study, {"model.q": q})[1]["image"] for q in (22.5, 27.5, 32.5, 37.5)]
    assert images["image-mean"] == pytest.approx(np.mean(each, axis=0), abs=0.003)
    assert images["image-sd"] == pytest.approx(np.std(each, axis=0, ddof=1), abs=0.002)
    assert images["image-sd"][50, 30] > 0.02
    for name, image in outputs(study, drawn, jobs=3)[1].items():
        np.testing.assert_array_equal(image, images[name])


def test_the_band_and_the_wavelet_can_come_from_the_data(tmp_path):
    study = mirror_study(tmp_path, wavelet={"estimate": [0.1, 0.4]})
    del study["band"]
    assert outputs(study)[1]["image"][50].argmax() == 30


def test_a_task_can_be_sent_to_another_process(tmp_path):
    study = read_study(mirror_study(tmp_path))
    job = build_job(study, load(study))
    task = next(job.imager.tasks(*next(job.earths())))
    copy = pickle.loads(pickle.dumps(task))
    np.testing.assert_array_equal(migrate_task(copy).image, migrate_task(task).image)


def test_memory_is_within_its_estimate_and_does_not_grow_with_the_shots(tmp_path):
    study, peaks = mirror_study(tmp_path), []
    invq.run(study, jobs=1)
    for count in (3, 30):
        shot, receiver = np.indices((count, 51)).reshape(2, -1)
        data = np.tile(mirror_traces(np.arange(51) * 20 - 500), (count, 1))
        write(tmp_path / "shots.sgy", data, fldr=shot, sx=500, gx=20 * receiver)
        tracemalloc.start()
        invq.run(study, jobs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    settings = read_study(study)
    assert peaks[1] < min(1.1 * peaks[0], build_job(settings, load(settings)).memory(1))


def spoiled(value):
    return np.where(np.arange(41) == 7, value, np.full((101, 1), 2500.0))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"model.dx": 5.5}, "1 of 3 shots lie outside the model"),
        ({"model.origin": [5000, 0]}, "3 of 3 shots lie outside"),
        ({"model.datum": -50}, "model.datum"),
        ({"model.q": np.full((100, 41), 30.0)}, "differ in shape"),
        ({"model.vp": spoiled(0)}, "velocity must be above zero, but is 0 in column 1, sample 8"),
        ({"model.vp": spoiled(np.nan)}, "velocity must be above zero"),
        ({"model.vp": spoiled(2500) / 1000}, "km/s"),
        ({"model.vp": 2.5}, "km/s"),
        ({"model.vp": 0}, "above zero"),
        ({"model.vp": {"uniform": [2000, 3000]}}, "only Q may have a prior"),
        ({"model.q": spoiled(-1)}, "Q must be above zero"),
        ({"model.q": 0}, "above zero"),
        ({"model.q": 0.02}, "not 1/Q"),
        ({"model.q": "nowhere.sgy"}, "no such file"),
        ({"model.q": 5, "attenuation.definition": "energy-loss"}, "2 pi"),
        ({"model.dx": 25}, "under two points to the shortest wavelength"),
        ({"band": [3, 200]}, "125 Hz"),
        ({"band": [20, 21]}, "too narrow"),
        ({"model": {"vp": 2500, "q": 30, "dx": 1e-3, "dz": 1e-3, "depth": 900}}, "about .* GB"),
        ({"model": {"vp": 2500, "dx": 10, "dz": 10, "depth": 400}}, "there is no Q"),
        ({"model": {"vp": 2500, "q": 30, "dx": 10, "dz": 10}}, "model.depth is missing"),
        ({"layers": [{"name": "a", "qp": 20}]}, "both model.q and layers"),
        ({"section.dt": 0.004}, "exactly one"),
    ],
)
def test_bad_input_gets_a_plain_message(tmp_path, overrides, message):
    overrides = dict(overrides)
    for key, value in overrides.items():
        if isinstance(value, np.ndarray):
            np.save(tmp_path / "bad.npy", value)
            overrides[key] = str(tmp_path / "bad.npy")
    with pytest.raises(invq.InputError, match=message):
        invq.check(mirror_study(tmp_path), overrides=overrides)


def test_phase_shift_owns_up_to_a_lateral_change(tmp_path):
    study = mirror_study(tmp_path, migration={"extrapolator": "phase-shift"})
    np.save(tmp_path / "vp.npy", np.linspace(2300, 2760, 101)[:, None] * np.ones(41))
    assert "up to 20%" in invq.check(study)[-1]


def test_the_example_under_its_gas_looks_as_if_there_were_no_loss(tmp_path, monkeypatch):
    image = outputs(invq.example("migration", tmp_path / "a"), {"compensation.draws": 0})[1][
        "image"
    ]
    monkeypatch.setattr("invq.examples.migration.Attenuation", lambda *_: Attenuation("none"))
    study = invq.example("migration", tmp_path / "b")
    lossless = outputs(study, {"attenuation.law": "none"})[1]["image"]
    assert image[70, 30:50].argmax() + 30 == 38
    assert image[70, [18, 38, 61]] == pytest.approx(lossless[70, [18, 38, 61]], rel=0.03)


@pytest.mark.parametrize("key", ["shots", "section"])
def test_synthetic_data_migrate_alike_from_memory_and_from_their_file(tmp_path, key):
    layers = [
        {"name": "a", "thickness": 205, "vp": 2400, "qp": 25},
        {"name": "b", "vp": 2940, "qp": 60},
    ]
    study = {"kind": "migration", key: {}, "wavelet": {"ricker": 15}, "layers": layers}
    study["model"] = {"dx": 10, "dz": 5, "depth": 300, "origin": [9000, 500], "azimuth": 30}
    study["migration"] = {"imaging": "source-normalised"} if key == "shots" else {}
    survey = {"synthetic": {"sources": [400, 400, 1], "receivers": [0, 800, 10]}}
    image = outputs(study | survey)[1]["image"]
    assert 5.0 * image[40].argmax() == pytest.approx(205, abs=5)  # the wavelength is 80 m
    assert image[40, 41] == pytest.approx((2940 - 2400) / (2940 + 2400), rel=0.1)
    loaded = runner.load(read_study(study | survey))
    name = KIND.save(loaded.study, pickle.loads(pickle.dumps(loaded.data)), tmp_path)[f"{key}.file"]
    saved = outputs(study | {key: {"file": str(tmp_path / name)}})[1]["image"]
    assert saved[:81] == pytest.approx(image[:81], abs=1e-3)


@pytest.mark.parametrize("imaging", ["cross-correlation", "source-normalised"])
def test_folds_from_a_two_way_solver(shared, imaging):
    case, chosen = shared / "cases/migration-folds", {"migration.imaging": imaging}
    depths = np.loadtxt(case / "truth.csv", delimiter=",", skiprows=1)[38:113, 1:].T
    away = np.arange(101) * 10 - depths[..., None]

    def peaks(overrides):
        envelope = np.abs(hilbert(outputs(case / "study.toml", overrides)[1]["image"][38:113]))
        near = np.where(np.abs(away) <= 60, envelope, 0)
        errors = np.take_along_axis(away, near.argmax(axis=2)[..., None], 2)[..., 0]
        return np.median(np.abs(errors), axis=1), np.median(near.max(axis=2), axis=1)

    errors, amplitudes = peaks(chosen)
    _, lossless = peaks(chosen | {"shots.file": "shots-lossless.sgy", "attenuation.law": "none"})
    assert errors.max() < 10
    assert amplitudes / lossless == pytest.approx(1, abs=0.1)
