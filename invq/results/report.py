"""``report.html``: one file, with its figures inside and no outside links."""

import base64
import html
import json
import re
from collections.abc import Collection, Mapping
from functools import partial
from importlib import resources
from itertools import islice

import jinja2
import pandas as pd

from invq.parsed import Parsed
from invq.results.answer import MEANING, answer_table
from invq.results.findings import Findings, Section, Writer
from invq.results.record import report_setting
from invq.results.style import render, save_figure
from invq.results.verdict import BAD, MEANINGS
from invq.wording import number

_NOTEBOOK_FIGURES = 3


def report_html(findings: Findings, record: Mapping[str, Parsed]) -> str:
    """The report of a run. Every piece of text is escaped."""
    source = resources.files(__package__).joinpath("report.html.j2").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
    shown_in = report_setting(record, "units")
    answer = Section("", MEANING, table=answer_table(record.get("answer", {}), shown_in))
    return template.render(
        record=record,
        answer=_prepared(answer),
        meaning=MEANINGS.get(record.get("verdict", "")),
        bad=record.get("verdict") in BAD,
        findings=findings,
        sections=[_prepared(section, shown_in) for section in findings.sections],
        study=json.dumps(record.get("study", {}), indent=2, ensure_ascii=False),
    )


def leading_figures(findings: Findings, shown_in: Collection[str]) -> str:
    """The first figures of a report with their titles, as HTML for a notebook."""
    shown = islice((section for section in findings.sections if section.figure), _NOTEBOOK_FIGURES)
    return "".join(
        f'<h4>{html.escape(str(own["title"]))}</h4><img alt="Figure" style="max-width: 100%" '
        f'src="data:image/png;base64,{own["image"]}">'
        for own in (_prepared(section, shown_in) for section in shown)
    )


def figure_files(
    findings: Findings, formats: Collection[str], shown_in: Collection[str]
) -> dict[str, Writer]:
    """Each figure of a report as a file of its own, named for its place and its title."""
    files: dict[str, Writer] = {}
    drawn = ((s.title, s.figure) for s in findings.sections if s.figure) if formats else ()
    for place, (title, draw) in enumerate(drawn, start=1):
        words = re.sub(r"[^a-z0-9]+", "-", title.lower())[:60].strip("-")
        for form in formats:
            files[f"figure-{place:02d}-{words}.{form}"] = partial(save_figure, draw, shown_in)
    return files


def _prepared(section: Section, shown_in: Collection[str] = ()) -> dict[str, object]:
    draw = section.figure
    image = base64.b64encode(render(draw, "png", shown_in)).decode() if draw else None
    table = section.table
    return {
        "title": section.title,
        "paragraphs": [text for text in section.text.split("\n\n") if text.strip()],
        "image": image,
        "columns": [] if table is None else list(table.columns),
        "rows": [] if table is None else [map(_cell, row) for row in table.itertuples(index=False)],
    }


def _cell(value: object) -> str:
    if value is None or value is pd.NA:
        return ""
    return number(value) if isinstance(value, float) else str(value)
