"""Simulated annealing on the lots and their order, for any plant."""
