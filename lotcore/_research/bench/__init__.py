"""Benchmarks: every configuration of a method on every instance, with every seed, and the comparison of the outcomes.

A benchmark is run here (`local`) or by a server's pool, which builds on the same records.
"""
