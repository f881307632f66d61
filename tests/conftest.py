import os
import signal
from pathlib import Path

import pytest

from tests.support.wrong_answers import LOG_VARIABLE, watch

TESTS = Path(__file__).parent


def pytest_configure():
    # Started in the background, a process ignores Ctrl-C, and so would the commands that tests send it to.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def wrong_answers(tmp_path_factory):
    """The file in which this process, and all that it starts, note a refused plan or a refuted bound."""
    log = tmp_path_factory.mktemp("watch") / "wrong-answers.log"
    log.touch()
    watch()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(LOG_VARIABLE, str(log))
        patch.setenv("PYTHONPATH", f"{TESTS / 'support' / 'startup'}{os.pathsep}{TESTS.parent}", prepend=os.pathsep)
        yield log


@pytest.fixture(autouse=True)
def no_plan_or_bound_is_wrong(wrong_answers):
    yield
    messages = wrong_answers.read_text()
    wrong_answers.write_text("")
    assert not messages
