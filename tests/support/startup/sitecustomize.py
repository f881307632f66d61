"""Python runs this at start-up in every process that a test starts."""

from tests.support.wrong_answers import watch

watch()
