"""Lower bounds: Lagrangian relaxation, column generation and Lagrangian decomposition."""
