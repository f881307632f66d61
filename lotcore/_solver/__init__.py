"""Finds plans and bounds. Its parts load on first use, so that naming a method loads no solver."""
