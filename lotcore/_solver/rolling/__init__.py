"""Planning on a rolling horizon: plan a window, commit its first periods, move on."""
