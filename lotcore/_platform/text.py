"""For messages and figures. It loads at once, so commands can import it before they need the rest."""

from lotcore._base.errors import Fault, suggestion
from lotcore._base.figures import duration, number, percent, plural, span, value_of
from lotcore._base.notes import Caution, by_kind, notes_from
from lotcore._cli.terminal import say

__all__ = [
    "Caution",
    "Fault",
    "by_kind",
    "duration",
    "notes_from",
    "number",
    "percent",
    "plural",
    "say",
    "span",
    "suggestion",
    "value_of",
]
