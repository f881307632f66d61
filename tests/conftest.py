import signal

import pytest


def pytest_configure():
    # Started in the background, a process ignores Ctrl-C, and so would the commands that tests send it to.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def no_plan_or_bound_is_wrong(caplog):
    """A search drops a plan that fails the checker, or a bound that a plan refutes. In a test, either is a fault."""
    yield
    messages = [record.getMessage() for record in caplog.get_records("call") if record.name == "lotcore"]
    assert not [message for message in messages if "checker refused" in message or "refuted" in message]
