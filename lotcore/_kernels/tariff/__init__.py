"""Tariffs: surcharges on the price of a lot that depend on its size. They are tuned on a grid and verified exactly."""
