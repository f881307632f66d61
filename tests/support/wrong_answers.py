"""A search drops a plan that fails the checker, or a bound that a plan refutes, and logs it. In a test, either is a
fault, in whichever process it happens."""

import logging
import os
from pathlib import Path

LOG_VARIABLE = "TEST_WRONG_ANSWERS"


def note_wrong_answers(record):
    message = record.getMessage()
    if LOG_VARIABLE in os.environ and ("checker refused" in message or "refuted the bound" in message):
        with Path(os.environ[LOG_VARIABLE]).open("a") as log:
            print(message, file=log)
    return True


def watch():
    logging.getLogger("lotcore").addFilter(note_wrong_answers)
