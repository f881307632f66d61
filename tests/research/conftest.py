import logging

import pytest


@pytest.fixture(autouse=True)
def no_plan_is_refused(caplog):
    """The search drops a plan that fails the checker, which would hide a method's fault behind its other plans."""
    yield
    assert [record.getMessage() for record in caplog.get_records("call") if record.levelno >= logging.WARNING] == []
