"""A run as one HTML file that needs neither this server nor a network."""

import hashlib
from base64 import b64encode
from functools import cache
from pathlib import Path
from typing import Any

from django.contrib.staticfiles import finders
from django.template.loader import render_to_string

from ictal.report.listings import Column, Listing, cell
from ictal.report.settings import Setting
from ictalab.experiments.models import Run
from ictalab.experiments.outcome import Outcome
from ictalab.experiments.snapshots import label_notices

_STYLES = ("css/base", "css/components", "experiments/experiments", "experiments/report")
_SCRIPTS = ("plotly/plotly.min.js", "ictalab/experiments/report.js")


def render_report(outcome: Outcome) -> str:
    run = outcome.run
    scripts = [_static_text(path).replace("</script", r"<\/script") for path in _SCRIPTS]
    context = {
        "run": run,
        "study": run.study,
        "outcome": outcome,
        "in_report": True,
        "label_notices": [each for each in label_notices(run.snapshot) if each not in run.notices],
        "styles": [_static_text(f"ictalab/{name}.css") for name in _STYLES],
        "scripts": scripts,
        # A saved file has no headers, so it carries its own policy: these scripts and no network.
        "script_hashes": [b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in scripts],
    }
    return render_to_string("experiments/report.html", context | record_of(run))


def record_of(run: Run) -> dict[str, Any]:
    """The settings by step, and the recordings as they stood."""
    steps: dict[str, list[Setting]] = {}
    for each in run.settings():
        steps.setdefault(each.step, []).append(each)
    columns = [
        Column("patient", "Patient"),
        Column("recording", "Recording"),
        Column("duration_s", "Length (s)", is_number=True),
        Column("seizures", "Marked seizures (s)"),
        Column("checksum", "SHA-256"),
    ]
    rows = [
        [
            cell(entry["patient"]),
            cell(entry["name"]),
            cell(entry["duration_s"], "{:,.0f}"),
            cell(_marks(entry["seizures"])),
            cell(entry["checksum"]),
        ]
        for entry in run.snapshot.entries
    ]
    return {"settings": steps, "recordings": Listing(columns, rows)}


def _marks(seizures: list[list[float]] | None) -> str:
    if seizures is None:
        return "Unlabelled"
    return ", ".join(f"{start:.10g}–{end:.10g}" for start, end in seizures) or "None"


@cache
def _static_text(path: str) -> str:
    return Path(str(finders.find(path))).read_text(encoding="utf-8")
