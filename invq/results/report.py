"""``report.html``: one file, with its figures inside and no outside links."""

import base64
import html
import json
from collections.abc import Mapping
from importlib import resources
from itertools import islice

import jinja2
import pandas as pd

from invq.parsed import Parsed
from invq.results.findings import Findings, Section
from invq.results.style import render
from invq.results.verdict import BAD, MEANINGS
from invq.wording import number

_NOTEBOOK_FIGURES = 3


def report_html(findings: Findings, record: Mapping[str, Parsed]) -> str:
    """The report of a run. Every piece of text is escaped."""
    source = resources.files(__package__).joinpath("report.html.j2").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
    return template.render(
        record=record,
        meaning=MEANINGS.get(record.get("verdict", "")),
        bad=record.get("verdict") in BAD,
        findings=findings,
        sections=[_prepared(section) for section in findings.sections],
        study=json.dumps(record.get("study", {}), indent=2, ensure_ascii=False),
    )


def leading_figures(findings: Findings) -> str:
    """The first figures of a report with their titles, as HTML for a notebook."""
    shown = islice((section for section in findings.sections if section.figure), _NOTEBOOK_FIGURES)
    return "".join(
        f'<h4>{html.escape(str(own["title"]))}</h4><img alt="Figure" style="max-width: 100%" '
        f'src="data:image/png;base64,{own["image"]}">'
        for own in map(_prepared, shown)
    )


def _prepared(section: Section) -> dict[str, object]:
    image = base64.b64encode(render(section.figure)).decode() if section.figure else None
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
