import pytest


@pytest.fixture(autouse=True)
def no_plan_is_refused(caplog):
    """A search drops a plan that fails the checker and goes on. In a test, a method that makes one is at fault."""
    yield
    refusals = [
        record.getMessage() for record in caplog.get_records("call") if "checker refused" in record.getMessage()
    ]
    assert not refusals
