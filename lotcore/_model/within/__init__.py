"""Stock limits inside periods, under three views of how a period unfolds. A period runs from moment 0 to 1."""
