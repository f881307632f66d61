"""Simulated annealing on the lots themselves, and on their order. Each feature is one more term in a change of cost."""
