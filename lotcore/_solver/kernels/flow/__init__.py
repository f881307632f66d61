"""Simulated annealing over setups on one resource, with the best quantities kept up as a minimum-cost flow."""
