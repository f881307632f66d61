"""Lagrangian decomposition: multipliers on copies of the lot sizes, tuned on a grid and verified exactly."""
