import numpy as np
import pytest

import invq
from forward.attenuation import Attenuation
from invq.data.segy_writer import write_traces
from invq.data.traces import Traces
from invq.errors import InputError
from invq.inference.problem import composites
from invq.inference.values import take
from invq.models.beds.cells import build_cells, scrambled, slowness
from invq.models.earths import typical
from invq.studies.gathers.one_place import open_gathers, read_gather
from invq.studies.runner import load, read_study
from invq.studies.settings import holding
from invq.studies.thin_bed.earths import bed_setup
from tests.studies import log_earths as made
from tests.studies.test_real_earth import LOGS, study_of

QUICK = {"method.ess": 400}


def background_of(study, overrides=None):
    problem = load(read_study(study, overrides)).prepare().problem
    return composites(problem)[0].reduced.setup.background


@pytest.fixture(scope="module")
def column(tmp_path_factory):
    setup = bed_setup(read_study(study_of(tmp_path_factory.mktemp("column"))))
    return build_cells(setup, 0.15, 0.15, 0.002), take(typical(setup.earth), np.zeros(2000, int))


def test_the_faded_logs_respond_as_the_mean_of_the_warped_ones(column):
    cells, beds = column
    warped = cells.thickened(cells.profiles(beds), np.full(2000, 0.3), np.random.default_rng(5))
    ray, one = (np.zeros(1), np.arange(5.0, 51, 5), Attenuation()), take(beds, slice(1))
    mean = cells.respond(warped, "pp", *ray).mean(axis=0)
    faded, whole = (x.respond(x.profiles(one), "pp", *ray)[0] for x in (cells.faded(0.3), cells))
    assert np.linalg.norm(faded - mean) < 0.2 * np.linalg.norm(whole - mean)
    np.testing.assert_allclose(cells.faded(0.0).rocks, cells.rocks)


def test_scrambled_earths_keep_the_contrasts_and_the_time_but_not_the_pattern(column):
    earths = column[0].profiles(column[1])
    both = earths, scrambled(earths, np.random.default_rng(5))
    own, others = (np.diff(np.log(x.rocks[0] * x.rocks[2])) for x in both)
    assert others.std() == pytest.approx(own.std(), rel=0.1)
    assert np.mean(others**4) == pytest.approx(np.mean(own**4), rel=0.25)
    assert abs(np.mean(own * others)) < 0.02 * own.var()
    times = [np.mean(slowness(x.rocks, "pp") * x.thickness) for x in both]
    assert times[1] == pytest.approx(times[0], rel=0.01)


def test_no_candidate_fits_an_unrelated_earth(tmp_path):
    study = study_of(tmp_path, made.gather(np.roll(made.rocks(3), 700, axis=1)))
    result = invq.run(study, overrides=QUICK)
    assert result.record["verdict"] == "poor fit"
    assert "No candidate fits" in result.headline
    assert result.record["details"]["background"]["odds"] < 3
    row = result.summary.loc["bed.thickness"]
    assert (row.q05, row.q95) == pytest.approx((4.4, 47.6), abs=2)
    assert background_of(study, {"errors.preset": "none"}).likeness is None


def test_a_distant_gather_does_not_stretch_a_faint_bed_to_reach_a_deeper_reflector(tmp_path):
    """The bed is 8 m thick, and the 60 m of rock beneath it have become 100 m."""

    def earth(seed, hard):
        rocks = np.where(made.IN_BED, [[2900], [1450], [2380]], made.rocks(seed))
        return rocks * np.where((made.DEPTH < 1950) | (hard < made.DEPTH), 1.2, 1.0)

    study = study_of(tmp_path, made.gather(earth(4, 2120), 8.0), earth(0, 2080))
    keys = {"well.distance": "20 km", "layers.bed.thickness": {"uniform": [2, 100]}}
    row = invq.run(study, overrides=QUICK | keys).summary.loc["bed.thickness"]
    assert row.q05 < 12


def test_the_logs_count_for_less_with_distance(tmp_path):
    study = study_of(tmp_path)
    near, far = (background_of(study, {"well.distance": x}).likeness for x in (0, "10 km"))
    assert near.fits
    assert near.thickening < 0.2 < 0.35 < far.thickening
    assert near.needed < far.needed


@pytest.mark.parametrize(
    ("well", "distance"),
    [
        ({"x": 403_000, "y": 6_496_000}, 5000),
        ({"x": 403_000, "y": 6_496_000, "distance": 70}, 70),
        ({"x": 3, "y": 58}, None),
        ({}, None),
    ],
)
def test_the_distance_is_stated_or_measured_or_unknown(tmp_path, well, distance):
    study = study_of(tmp_path)
    study["well"] |= well
    assert bed_setup(read_study(study), (400_000, 6_500_000)).background.distance == distance


def test_the_distance_is_to_where_the_path_meets_the_bed(tmp_path):
    study = study_of(tmp_path)
    (path := tmp_path / "path.csv").write_text("MD (m),INC (deg),AZI (deg)\n0,30,90\n3000,30,90\n")
    study["well"] |= {"deviation": str(path), "x": 1000, "y": 2000}
    found = bed_setup(read_study(study), (2000, 2300)).background.distance
    assert found == pytest.approx(300)


def test_half_a_point_is_refused(tmp_path):
    with pytest.raises(InputError, match="both x and y"):
        invq.check(study_of(tmp_path), overrides={"well.x": 5})


def test_stacks_keep_their_location_on_the_way_to_a_survey(tmp_path):
    headers = {"cdp": [1, 2], "cdp_x": [400_000, 400_025], "cdp_y": [6_500_000] * 2}
    traces = Traces(
        made.gather(LOGS)[:2], made.DT, 0.0, {k: np.array(x) for k, x in headers.items()}
    )
    write_traces(file := tmp_path / "stack.sgy", traces)
    study = study_of(tmp_path)
    plain = read_study(study).pp
    study["pp"] = {"stacks": [{"file": str(file), "angle": 10}], "window": [0.5, 0.7], "cdp": 2}
    table = read_study(study).pp
    reader = open_gathers(table, "pp")
    for own in (table, holding(plain, reader.traces(reader.rows(1)))):
        assert read_gather(own, "pp").location == (400_025, 6_500_000)
    assert read_gather(plain, "pp").location is None
