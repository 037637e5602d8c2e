"""What a volume study found of its facies. It goes before the findings on the elastic
properties."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from invq.models.facies import reliability
from invq.models.facies.joint import REALISATIONS
from invq.models.facies.scheme import Scheme
from invq.models.facies.traces import LEAST_ESS, R_HAT_LIMIT
from invq.models.facies.training import FaciesTraining
from invq.results.answer import MEANING, PERCENTILES
from invq.results.findings import Findings, Section, Writer
from invq.results.folder import file_name
from invq.results.plan_view import PlanView
from invq.results.result import write_table
from invq.results.volume import facies_figures as figures
from invq.results.volume.facies_tables import SURVEY, TOTALS, Mapped, rock_table
from invq.results.volume.maps import Maps
from invq.results.volume.sections import Traverse
from invq.wording import listing, number


def plan(scheme: Scheme) -> str:
    """What would be sampled, in a sentence."""
    roles = [
        f" {key} is {listing(x)}." for key, x in (("Net", scheme.net), ("Pay", scheme.pay)) if x
    ]
    return f"Samples layerings of {listing(scheme.names)} at every trace.{''.join(roles)}"


def failed(mapped: Mapped | None) -> float:
    """The share of the traces at which the sampler did not converge."""
    return 0.0 if mapped is None else float(1 - mapped.table["converged"].mean())


def describe(
    training: FaciesTraining, maps: Maps | None, mapped: Mapped | None, through: Traverse
) -> Findings:
    """With no `maps` and nothing `mapped`, those of the work at the wells alone."""
    rocks, blind = rock_table(training), pd.DataFrame(reliability.well_rows(training))
    warnings, files = list(reliability.cautions(training)), dict[str, Writer]()
    details: dict[str, object] = {"facies": rocks.to_dict("records")}
    headline, key = "", training.model.quantities[0]
    if mapped is not None:
        table, totals = mapped.table, mapped.totals_table()
        low, middle, high = (number(table[f"{key} p{x}"].mean()) for x in PERCENTILES)
        headline = (
            f"{figures.title(key)[:-4]} at the average trace is {middle} m ({low} to {high}). "
        )
        files = {SURVEY: partial(write_table, table)} | _grids(training, table)
        details |= {"unconverged": failed(mapped), "totals": totals.to_dict("records")}
        if count := round(failed(mapped) * len(table)):
            warnings.insert(0, f"{reliability.unconverged(count, len(table))} {SURVEY} marks them.")
        if mapped.totals:
            files[TOTALS] = partial(write_table, totals)
            first = totals[totals["quantity"] == _volumes(mapped)[-1]].iloc[0]
            low, middle, high = (number(first[f"p{x}"] / 1e6) for x in PERCENTILES)
            words = figures.title(first["quantity"]).lower()
            headline += (
                f"The {words} of {first['total']} is {middle} million m³ ({low} to {high}). "
            )
    if not training.is_blind:
        headline += "No blind well tests the facies. "
    elif len(net := blind[blind["property"] == "net_thickness"]):
        seen, unseen = (np.sqrt(np.mean(net[x] ** 2)) for x in ("error", "error without seismic"))
        headline += (
            f"At {len(net)} blind well{'s' * (len(net) > 1)} net thickness is {seen:.0f} m off "
            f"({unseen:.0f} m without the seismic), and P10 to P90 holds it at "
            f"{net['coverage'].sum():.0f}. "
        )
        if seen >= unseen and reliability.informed(training):
            warnings.append(
                "At the blind wells the seismic does not improve the net thickness. The maps may "
                "hold little more than the wells' proportions."
            )
    return Findings(
        headline, warnings, _sections(training, maps, mapped, through, rocks, blind), details, files
    )


def _volumes(mapped: Mapped) -> list[str]:
    """The few volumes to show, the most telling last."""
    names = list(next(iter(mapped.totals.values())))
    return [x for x in ("net_volume", "pay_volume", "pay_pore_volume") if x in names] or names[:1]


def _grids(training: FaciesTraining, table: pd.DataFrame) -> dict[str, Writer]:
    files: dict[str, Writer] = {}
    if training.survey.geometry.width and table["x"].any():
        view = PlanView(table[["x", "y"]].to_numpy())
        for name in (f"{x} p{level}" for x in training.model.quantities for level in PERCENTILES):
            write = partial(view.write_grid, name, table[name].to_numpy())
            files[file_name(name, "zmap", files)] = write
    return files


def _sections(
    training: FaciesTraining,
    maps: Maps | None,
    mapped: Mapped | None,
    through: Traverse,
    rocks: pd.DataFrame,
    blind: pd.DataFrame,
) -> Iterator[Section]:
    model = training.model
    if mapped is not None and mapped.totals:
        table = mapped.totals_table().drop(columns="unit")
        table.iloc[:, 2:] /= 1e6
        yield Section(
            "Totals",
            f"Volumes of rock in million m³, from {REALISATIONS} joint realisations. {MEANING} The "
            "errors of the wavelets, the gain, the rocks, their proportions, the depths and any "
            "contact are shared by the traces, so they do not average away. Pore volumes allow for "
            "no saturation.",
            partial(figures.exceedance_figure, mapped.totals, _volumes(mapped)),
            table.assign(quantity=table["quantity"].map(figures.title)),
        )
    if maps is not None and mapped is not None:
        shown, more = (
            [x for x in wanted if x in model.quantities]
            for wanted in (
                ("net_thickness", "pay_thickness"),
                ("net_to_gross", "porosity_thickness"),
            )
        )
        yield Section(
            "Thickness",
            f"Summed over the zone, at each trace. {MEANING} The maps of P10 or P90 do not add up "
            f"to a total's. {SURVEY} has these and the other sums.\n\nThe sampler converged at "
            f"{1 - failed(mapped):.1%} of the traces: two chains agree to an R-hat of "
            f"{R_HAT_LIMIT}, and hold {LEAST_ESS:.0f} effective draws of every thickness.",
            partial(figures.thickness_maps, training, maps, shown or model.quantities[:3]),
        )
        if more:
            yield Section(
                "Net to gross and porosity",
                "Porosity thickness is each net facies' thickness times its mean porosity at the "
                "wells.",
                partial(figures.thickness_maps, training, maps, more),
            )
        yield Section(
            "Realisations",
            "Each map takes one of the layerings that fit each trace. Their differences are what "
            "a total's range is made of.",
            partial(figures.realisation_maps, training, maps),
        )
    yield Section(
        "Facies through the wells",
        "The strips show where the wells met each facies. Single beds under tuning are not "
        "resolved: a middling probability may be one thin bed whose time is unsure, or several. "
        "Their summed thickness is better known than any one of them.",
        partial(figures.probability_sections, training, through),
    )
    kept = ["well", "property", *reliability.THICKNESS_COLUMNS, "correlation", "error"]
    left_out = "Each well was left out of the wavelets, the rocks and the proportions."
    yield Section(
        "Facies at the blind wells" if training.is_blind else "Facies at the well",
        f"{left_out if training.is_blind else 'This is no test: all was learned from these logs.'} "
        "The draws all fit the trace, and differ in their beds. The error of a thickness is in m. "
        "That of the facies is the share of the log whose facies is not the likeliest.",
        partial(figures.blind_figure, training),
        blind.reindex(columns=[*kept, "error without seismic"]).round(2),
    )
    yield Section(
        "The facies' rocks",
        "From the wells, in the middle of the zone. The scatter is within the seismic band. Facies "
        "that differ only in their fluid share their beds' thickness.",
        table=rocks,
    )
