"""How a view reaches the store."""

from flask import current_app

from lotcore_worker.settings import Settings
from lotcore_worker.store import Store

STORE = "lotcore.store"
API_PREFIX = "/api/v1"


def current_store() -> Store:
    return current_app.extensions[STORE]


def current_settings() -> Settings:
    return current_store().settings
