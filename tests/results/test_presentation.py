"""What a report opens with, the units that it is shown in, and its figures and maps as files."""

from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import invq
import priors
from invq.batch.identity import identity
from invq.results.axis_units import convert_axes
from invq.results.plan_view import PlanView
from invq.results.style import panels
from invq.studies.runner import read_study
from invq.wording import once_each

BED = {
    "kind": "thin-bed",
    "band": [5, 70],
    "pp": {"angle_header": "offset", "window": [0.1, 0.3], "scale": 1},
    "wavelet": {"ricker": 30},
    "layers": [
        {"name": "shale", "vp": 2900, "vs": 1340, "rho": 2290},
        {"name": "sand", "thickness": {"uniform": [1, 50]}, "vp": 3900, "vs": 2240, "rho": 2420},
        {"name": "base", "vp": 2900, "vs": 1340, "rho": 2290},
    ],
    "synthetic": {"angles": [0, 30, 10], "dt": 0.004, "truth": {"sand.thickness": 10}},
    "errors": {"preset": "none"},
    "method": {"ess": 300},
}


def measured(value, sd, **unknowns):
    parts = [
        invq.Observation(name, lambda m, n=name: m[n][:, None], [value], invq.Gaussian(sd))
        for name in unknowns
    ]
    return invq.sample(invq.Problem(priors.Joint(unknowns), parts))


def test_the_answer_has_the_percentiles_of_the_closed_form():
    answer = measured(2.0, 1.0, a=priors.Normal(0, 100)).record["answer"]["a"]
    found = [answer[level] for level in ("p10", "p50", "p90")]
    assert found == pytest.approx([2 - 1.2816, 2, 2 + 1.2816], abs=0.12)


def test_the_advice_names_what_would_narrow_the_answer_or_warns_of_the_prior():
    assert "from noise" in measured(2.0, 1.0, a=priors.Normal(0, 100)).record["advice"]
    assert "Do not present" in measured(0.0, 100.0, a=priors.Normal(0, 1)).record["advice"]


def test_unknowns_against_their_bounds_give_one_warning():
    warnings = measured(1.0, 0.03, a=priors.Uniform(0, 1), b=priors.Uniform(0, 1)).warnings
    [said] = [text for text in warnings if "bound" in text]
    assert "draws of a pile up" in said
    assert "those of b at its upper bound" in said


def test_a_report_in_feet_leaves_the_files_in_si_and_saves_each_figure(tmp_path):
    shown = {"report.units": ["ft", "ms"], "report.figures": "svg"}
    result = invq.run(BED, tmp_path, overrides=shown)
    metres = result.summary.at["sand.thickness", "q50"]
    assert metres == pytest.approx(10, abs=3 * result.summary.at["sand.thickness", "sd"])
    assert f"is {metres / 0.3048:.1f} ft" in result.headline
    page = (tmp_path / "report.html").read_text()
    order = [page.index(x) for x in ("P10 (low)", "Verdict:", "What to do next", "Convergence")]
    assert order == sorted(order)
    drawings = sorted(tmp_path.glob("figure-*.svg"))
    assert len(drawings) == page.count("<img ")
    assert all(ElementTree.parse(path).getroot().tag.endswith("svg") for path in drawings)
    assert identity(read_study(BED, shown), {}) == identity(read_study(BED), {})


def test_figures_of_an_unknown_format_or_a_stored_result_are_refused(tmp_path):
    estimate = measured(2.0, 1.0, a=priors.Normal(0, 100))
    with pytest.raises(invq.InputError, match="'pdf' is not one of png and svg"):
        estimate.save(tmp_path, figures=["pdf"])
    estimate.save(tmp_path)
    with pytest.raises(invq.InputError, match=r"report\.figures"):
        invq.read_result(tmp_path).save(tmp_path / "copy", figures=["png"])


def test_a_tick_in_feet_lies_at_its_metres():
    figure, [[axes, beside]] = panels(1, 2)
    beside.set_ylim(320, 0)
    axes.set(ylabel="depth (m)", ylim=(320, 0), xlabel="offset (km)")
    convert_axes(figure, ["ft"])
    assert (axes.get_ylabel(), axes.get_xlabel()) == ("depth (ft)", "offset (km)")
    for own in (axes, beside):
        feet = own.yaxis.get_major_formatter().format_ticks(own.get_yticks())
        assert own.get_yticks()[feet.index("1000")] == pytest.approx(304.8)


@given(st.floats(0, 180), st.sampled_from([12.5, 25.0, 50.0]))
def test_a_grid_of_a_rotated_survey_reads_back_in_its_place(tmp_path_factory, degrees, apart):
    turn = np.radians(degrees)
    sides = np.diag([12.5, apart]) @ [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
    bins = np.indices((14, 9)).reshape(2, -1).T
    xy = np.array([431_000.0, 6_477_000.0]) + bins @ sides
    values = np.where((bins == (3, 4)).all(axis=1), np.nan, 1000.0 + bins @ (10, 1))
    path = tmp_path_factory.mktemp("grid") / "map.zmap"
    PlanView(xy).write_grid("two-way time @ top\nin ms", values, path)

    read = invq.read_horizon(path)
    at = (np.column_stack([read.keys["cdp_x"], read.keys["cdp_y"]]) - xy[0]) @ np.linalg.inv(sides)
    clear = np.abs(at - at.round()).max(axis=1) < 0.399  # The outline is 0.1 of a bin wider.
    assert 1000 * read.time[clear] == pytest.approx(1000 + at[clear].round() @ (10, 1))
    assert not (at[clear].round() == (3, 4)).all(axis=1).any()
    assert len(read.time) * 12.5**2 == pytest.approx(125 * 12.5 * apart, rel=0.15)


@pytest.mark.parametrize("preset", ["none", "field"])
def test_the_synthetic_leaves_little_of_quiet_data_and_places_the_bed(preset):
    quiet = {"errors.preset": preset, "synthetic.noise": 0.01, "method.ess": 100}
    [section] = [
        s for s in invq.run(BED, overrides=quiet)._findings.sections if "seismic" in s.title
    ]
    axes = section.figure().axes
    data, residual = (np.array([line.get_xdata() for line in axes[n].lines]) for n in (1, 3))
    assert residual.std(axis=1).mean() < 0.15 * data.std(axis=1).mean()
    if preset == "field":  # The simulator puts the top 45% of the way through the window.
        assert axes[4].patches[0].get_y() == pytest.approx(0.19, abs=0.003)


def test_one_note_on_several_files_is_one_warning():
    said = [
        "Poor fit: look.",
        "a.txt: No unit.",
        "b.las: A spike.",
        "c.txt: No unit.",
        "Poor fit: look.",
    ]
    assert once_each(said) == ["Poor fit: look.", "a.txt and c.txt: No unit.", "b.las: A spike."]
