"""A slot is one process: a Celery worker that solves one thing at a time, with its kernels and models warm.

Its supervisor holds it by a `SlotHandle`, and kills it if it overruns.
"""
