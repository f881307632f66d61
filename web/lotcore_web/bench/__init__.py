"""Benchmarks in the API and on pages."""

from lotcore_web.bench import api, pages
from lotcore_web.bench.openapi import OPENAPI_PATHS
from lotcore_web.bench.routes import blueprint

__all__ = ["OPENAPI_PATHS", "api", "blueprint", "pages"]
