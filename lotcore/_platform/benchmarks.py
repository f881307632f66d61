"""For benchmark runs on a pool: what to run, how it went, and the report."""

from lotcore._research.bench.design import MOST_RUNS, Design, Entry, Name, Settings, Trial, within
from lotcore._research.bench.export import exported, html_body, stylesheet
from lotcore._research.bench.hardware import cpu_model
from lotcore._research.bench.outcome import Outcome, Progress, figures_of, progress_of
from lotcore._research.bench.proposal import Proposal, configurations_of, settings_of
from lotcore._research.bench.references import parse_references
from lotcore._research.bench.report import Findings, Report
from lotcore._research.bench.sources import Gatherer, Source
from lotcore._research.generators import FAMILIES, family_called

__all__ = [
    "FAMILIES",
    "MOST_RUNS",
    "Design",
    "Entry",
    "Findings",
    "Gatherer",
    "Name",
    "Outcome",
    "Progress",
    "Proposal",
    "Report",
    "Settings",
    "Source",
    "Trial",
    "configurations_of",
    "cpu_model",
    "exported",
    "family_called",
    "figures_of",
    "html_body",
    "parse_references",
    "progress_of",
    "settings_of",
    "stylesheet",
    "within",
]
