import contextlib

import pytest

from lotcore_web.app import create_app
from lotcore_web.context import STORE
from lotcore_worker.store import Store
from tests.support.servers import running_store


@pytest.fixture(scope="session")
def _shared_store(tmp_path_factory):
    with running_store(tmp_path_factory.mktemp("store")) as store:
        yield store


@pytest.fixture
def store(_shared_store):
    """An empty store with no workers."""
    _shared_store.database.redis.flushall()
    _shared_store.database.redis.config_set("maxmemory", 0)
    _shared_store.database.redis.config_set("maxmemory-policy", "noeviction")
    return _shared_store


@pytest.fixture
def store_with(store):
    """The same store under other settings."""
    with contextlib.ExitStack() as stack:
        yield lambda **settings: stack.enter_context(
            contextlib.closing(Store(store.settings.model_copy(update=settings)))
        )


@pytest.fixture
def app_with(store):
    with contextlib.ExitStack() as stack:

        def make(**settings):
            app = create_app(store.settings.model_copy(update=settings))
            stack.callback(app.extensions[STORE].close)
            return app

        yield make


@pytest.fixture
def http(app_with):
    return app_with().test_client()
