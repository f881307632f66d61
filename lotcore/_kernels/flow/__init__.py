"""Annealing over setups on one resource, with the best quantities kept up to date as a minimum-cost flow."""
