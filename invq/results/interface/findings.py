"""What an AVA fit means, in words and tables."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from forward.approximations import AVO_CLASSES, avo_class
from invq.models.interface.observation import ObservedInterface
from invq.models.interface.ranking import Ranking
from invq.models.interface.screening import HOPELESS
from invq.processing.picking import AngleAmplitudes
from invq.results.findings import Findings, Section, Writer
from invq.results.fit import Fit
from invq.results.interface import figures
from invq.results.result import write_table
from invq.results.review import DATA_FIT
from invq.wording import listing, number, percent

_NOISIER = 2.0


def plan(reflection: ObservedInterface) -> list[str]:
    """What will be fitted, in a sentence for each wave."""
    return [
        f"{key.upper()}: {picks.angles.size} amplitudes at {picks.angles[0]:g} to "
        f"{picks.angles[-1]:g} degrees, {picks.description}."
        for key, picks in reflection.picks.items()
    ]


def describe(reflection: ObservedInterface, fit: Fit) -> Findings:
    """The intercept, gradient and class, any lithologies, and how the amplitudes fit."""
    data, ranking = reflection.picks, reflection.ranking
    classes = _classes(fit)
    headline = (
        f"The intercept is {fit.phrase('interface.intercept')} and the gradient "
        f"{fit.phrase('interface.gradient')}: {_class_phrase(fit, classes)}."
    )
    if stale := [
        name for name in ("intercept", "gradient") if not fit.informed(f"interface.{name}")
    ]:
        headline += (
            f" The {listing(stale)} {'is' if len(stale) == 1 else 'are'} mostly the prior's."
        )
    sections = [
        Section("Intercept and gradient", _meaning(fit), partial(figures.draw_crossplot, fit))
    ]
    noisy = _noise_warnings(data, fit)
    # Without an allowance for errors, the noise is all that can stand for them.
    objections = {key: [line] for key, line in noisy.items() if reflection.errors}
    warnings = [line for key, line in noisy.items() if key not in objections]
    details: dict[str, object] = {"avo_class": classes}
    files: dict[str, Writer] = {"amplitudes.csv": partial(write_table, _amplitude_table(data, fit))}
    if ranking is not None:
        table = _lithology_table(ranking)
        headline = f"{_verdict(ranking, table)} {headline}"
        sections.insert(0, _lithology_section(ranking, table))
        files["lithologies.csv"] = partial(write_table, table)
        details["lithologies"] = {
            layer: dict(zip(rows["lithology"], rows["probability"], strict=True))
            for layer, rows in table.groupby("layer", sort=False)
        }
        details |= {"none_fits": ranking.none_fits, "screened": ranking.screened}
        if ranking.none_fits:
            objections.setdefault(next(iter(data)), []).append(
                "None of the candidate lithologies fits: a rock of any kind explains the data "
                f"{number(np.exp(min(ranking.log_odds_for_another, 700)), 2)} times better. Their "
                "probabilities only rank wrong answers. Add candidates, or check the scale, the "
                "polarity and the other layer."
            )
    if any(picks.window for picks in data.values()):
        sections.append(
            Section("The picks", _picks_text(data), partial(figures.draw_windows, data))
        )
    text = "Points are the data, and the band holds 90% of the models' noise-free amplitudes."
    sections.append(
        Section(DATA_FIT, text * fit.estimate.sampled, partial(figures.draw_fit, data, fit))
    )
    return Findings(headline, warnings, sections, details, files, objections)


def _classes(fit: Fit) -> dict[str, float]:
    """The probability of each AVO class; after annealing, the best model's class alone."""
    models = fit.draws if fit.estimate.sampled else fit.best
    found = avo_class(models["interface.intercept"], models["interface.gradient"])
    return {name: float(np.mean(found == name)) for name in AVO_CLASSES}


def _class_phrase(fit: Fit, classes: Mapping[str, float]) -> str:
    likely = sorted((name for name in classes if classes[name] >= 0.1), key=lambda n: -classes[n])
    labels = ["no standard AVO class" if name == "none" else f"AVO class {name}" for name in likely]
    if not fit.estimate.sampled:
        return labels[0]
    return " or ".join(f"{x} ({percent(classes[n])})" for x, n in zip(labels, likely, strict=True))


def _meaning(fit: Fit) -> str:
    text = (
        "These are the exact PP coefficient at normal incidence, and its slope there against the "
        "squared sine of the angle. A contrast is the change downwards over the mean of both sides."
        "\n\nAmplitudes fix only ratios. All four velocities could grow by one factor, or both "
        "densities by another, with no change in the data, so m/s and kg/m3 come from the priors."
    )
    if "pp.rms" in fit.draws:
        text += (
            " With the scale unknown, the data give the shape of the curve and not its size: the "
            "size of the intercept and the contrasts is also largely the priors'."
        )
    return text


def _lithology_table(ranking: Ranking) -> pd.DataFrame:
    """A row for each layer and lithology, the likeliest first."""
    parts = []
    for place, layer in enumerate(ranking.layers):
        names = np.array([choice[place] for choice in ranking.choices])
        rows = {name: ranking.pooled(names == name) for name in dict.fromkeys(names.tolist())}
        order = sorted(rows, key=lambda n: -rows[n]["log_evidence"] - np.log(rows[n]["prior"]))
        parts += [{"layer": layer, "lithology": name, **rows[name]} for name in order]
    return pd.DataFrame(parts)


def _verdict(ranking: Ranking, table: pd.DataFrame) -> str:
    if ranking.none_fits:
        return "None of the candidate lithologies fits."
    parts = []
    for layer, rows in table.groupby("layer", sort=False):
        shown = rows[(rows["probability"] >= 0.05) | (rows.index == rows.index[0])]
        chances = zip(shown["lithology"], shown["probability"], strict=True)
        parts.append(f"{layer} is " + " or ".join(f"{name} ({percent(p)})" for name, p in chances))
    return f"Of the candidates, {listing(parts)}."


def _lithology_section(ranking: Ranking, table: pd.DataFrame) -> Section:
    odds = ranking.log_odds_for_another
    ratio = number(np.exp(min(abs(odds), 700)), 2)
    text = (
        "Each probability comes from the evidence: how well a lithology's whole range of "
        "properties predicts the data. They add to one, so they assume that one candidate is "
        "right. To test that, a further run allowed a rock of any kind, whose posterior is in "
        "black. It explains the data "
        f"{ratio} times {'better' if odds > 0 else 'worse'} than the candidates do."
    )
    if ranking.screened:
        text += (
            f"\n\nRuled out by an upper bound on the evidence, at odds of over {HOPELESS:,.0f} to "
            f"one: {listing(ranking.screened)}."
        )
    shown = pd.DataFrame(
        {
            "Layer": table["layer"],
            "Lithology": table["lithology"],
            "Probability": table["probability"].map(percent),
            "Before the data": table["prior"].map(percent),
            "Log evidence": [
                f"{value:.1f} \N{PLUS-MINUS SIGN} {error:.2f}"
                if error > 0
                else f"under {np.ceil(value):.0f}"
                for value, error in zip(
                    table["log_evidence"], table["log_evidence_error"], strict=True
                )
            ],
        }
    )
    return Section("Lithology", text, partial(figures.draw_candidates, ranking), shown)


def _picks_text(data: Mapping[str, AngleAmplitudes]) -> str:
    sentences = []
    for key, picks in data.items():
        sentences.append(f"The {key.upper()} amplitudes were {picks.description}.")
        if picks.covariance is not None:
            worth = np.trace(picks.covariance) ** 2 / np.sum(picks.covariance**2)
            sentences.append(
                f"Their noise was measured as {number(picks.measured_level or 0.0, 2)}, and the "
                f"{picks.angles.size} angles are worth {worth:.0f} independent ones."
            )
        if picks.window is not None and picks.window.agreement.count.min() > 1:
            reliability = picks.window.agreement.reliability.mean()
            sentences.append(f"{reliability:.0%} of the picks lie within a deviation of the mean.")
    return " ".join(sentences)


def _noise_warnings(data: Mapping[str, AngleAmplitudes], fit: Fit) -> dict[str, str]:
    """A sampled noise can hide a misfit by growing, so compare it with what the data show."""
    warnings = {}
    for key, picks in data.items():
        if f"{key}.noise" not in fit.draws:
            continue
        seen = picks.visible_level
        if seen and (ratio := np.quantile(fit.draws[f"{key}.noise"], 0.05) / seen) > _NOISIER:
            warnings[key] = (
                f"What the model leaves of the {key} amplitudes is at least {ratio:.1f} times the "
                "noise that can be seen in them. The intervals allow for it as noise, but it may "
                "be a wrong scale, polarity or prior, or another reflection."
            )
    return warnings


def _amplitude_table(data: Mapping[str, AngleAmplitudes], fit: Fit) -> pd.DataFrame:
    parts = []
    for key, picks in data.items():
        columns = {"wave": key, "angle": picks.angles, "amplitude": picks.amplitudes}
        columns["predicted"] = np.median(fit.predictions[key], axis=0)
        if picks.window is not None:
            found = picks.window.agreement
            columns |= {"deviation": found.deviation, "reliability": found.reliability}
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts)
