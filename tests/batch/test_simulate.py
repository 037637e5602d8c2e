import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w

import invq
from invq.data.segy_writer import write_traces
from invq.examples import descriptions
from tests.batch.cheap import AVA

EXAMPLES = Path(invq.__file__).parent / "examples"


@pytest.mark.parametrize("name", ["thin-bed", "ava", "gather-q", "vsp-q", "joint"])
def test_the_new_study_reads_the_new_files(name, tmp_path):
    assert name in descriptions()
    study = invq.simulate(EXAMPLES / f"{name}.toml", tmp_path / "made")
    assert "synthetic" not in study.read_text()
    assert any("unknowns" in line for line in invq.check(study))
    assert len(pd.read_csv(tmp_path / "made" / "truth.csv")) > 3


def test_shots_are_made_through_a_migration_s_own_model(tmp_path):
    study = invq.example("migration", tmp_path / "field")
    survey = {"sources": [300, 900, 600], "receivers": [0, 1400, 100], "duration": 0.8}
    made = invq.simulate(study, tmp_path / "made", overrides={"synthetic": survey})
    assert len(invq.read_traces(tmp_path / "made" / "shots.sgy")) == 2 * 15
    assert any("2 shots" in line for line in invq.check(made))


def test_files_give_the_answer_that_the_synthetic_table_gives(tmp_path):
    from_files = invq.run(invq.simulate(AVA, tmp_path)).summary
    pd.testing.assert_frame_equal(from_files, invq.run(AVA).summary)


def test_a_study_with_data_lends_its_geometry_and_keeps_its_files(tmp_path):
    (tmp_path / "pp.csv").write_text("angle,amplitude\n5,0.06\n17,0.05\n29,0.04\n")
    keys = {**AVA, "pp": {**AVA["pp"], "file": "pp.csv"}}
    del keys["synthetic"]
    (study := tmp_path / "study.toml").write_text(tomli_w.dumps(keys))
    with pytest.raises(invq.InputError, match="is an input"):
        invq.simulate(study, tmp_path)
    invq.simulate(study, tmp_path / "made")
    assert pd.read_csv(tmp_path / "made" / "pp.csv")["angle"].tolist() == [5, 17, 29]


def test_data_from_logs_keep_their_well(tmp_path):
    study = invq.example("real-earth", tmp_path / "field")
    made = invq.simulate(study, tmp_path / "made", overrides={"synthetic.noise": 0.05})
    assert tomllib.loads(made.read_text())["well"]["file"].startswith("../field/")
    assert any("unknowns" in line for line in invq.check(made))
    # Logs fill the record with reflections, where a bed alone would give one event.
    trace = np.abs(invq.read_traces(tmp_path / "made" / "pp.sgy").data.mean(axis=0))
    assert np.sum(trace > 0.15 * trace.max()) > 30


def thin_bed_on_a_line(folder, angles):
    """The example's study, and traces at these angles at each of three CDPs."""
    study = invq.example("thin-bed", folder)
    keys = tomllib.loads(study.read_text())
    keys.pop("ps", None)
    del keys["pp"]["file"]
    read = invq.read_traces(study.with_name("pp.sgy"))
    cdp, angle = np.repeat([7, 8, 9], len(angles)), np.tile(angles, 3)
    headers = {"cdp": cdp, "offset": angle, "cdp_x": 12.5 * cdp, "shot": 100 + angle + cdp}
    return keys, invq.Traces(read.data[angle], read.dt, read.t0, headers)


def test_a_simulated_thin_bed_keeps_every_header_and_trace_of_its_gather(tmp_path):
    keys, line = thin_bed_on_a_line(tmp_path, np.arange(0, 30, 3))
    line.data[12], line.data[15, 40] = 0, np.nan
    write_traces(tmp_path / "line.sgy", line)
    keys["pp"] |= {"file": str(tmp_path / "line.sgy"), "cdp": 8}
    study = invq.simulate(keys, tmp_path / "made")
    made = invq.read_traces(study.with_name("pp.sgy"))
    for name, values in line.headers.items():
        np.testing.assert_array_equal(made.header(name), values[10:20])
    assert np.flatnonzero(~made.data.any(axis=1)).tolist() == [2, 5]
    assert not np.allclose(made.data[0], line.data[10])
    assert "8 traces at 0 to 27 degrees" in invq.check(study)[0]


def test_a_joint_study_is_simulated_with_its_stacks(tmp_path):
    keys, line = thin_bed_on_a_line(tmp_path, [5, 15, 25])
    stacks = [{"file": str(tmp_path / f"{angle}.sgy"), "angle": angle} for angle in (25, 5, 15)]
    for stack in stacks:
        write_traces(stack["file"], line.select(line.header("offset") == stack["angle"]))
    keys["pp"] |= {"stacks": stacks, "cdp_range": [8, 9]}
    del keys["pp"]["angle_header"]
    shared = {key: keys.pop(key) for key in ("layers", "seed", "method") if key in keys}
    study = invq.simulate(shared | {"observations": [keys | {"name": "bed"}]}, tmp_path / "made")
    (table,) = tomllib.loads(study.read_text())["observations"]
    assert table["pp"]["stacks"] == [{"file": f"bed-pp-{x}.sgy", "angle": x} for x in (5, 15, 25)]
    far = invq.read_traces(study.with_name("bed-pp-25.sgy"))
    assert far.header("shot").tolist() == [133, 134]
    assert "6 traces at 5 to 25 degrees" in invq.check(study)[0]
