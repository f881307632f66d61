import json
import re
from pathlib import Path

import pytest

from lotcore import Instance
from tests.model.making import lots, solved

DOCS = Path(__file__).parents[2] / "docs"
EXAMPLE = re.compile(r"```json\n([^`]*)```\n((?:[A-Z] makes [\d, ]+\. )+)Cost (\d+)\.")
EXAMPLES = EXAMPLE.findall((DOCS / "features.md").read_text())


@pytest.mark.parametrize(("text", "plan", "cost"), EXAMPLES, ids=range(len(EXAMPLES)))
def test_the_example_has_the_plan_that_its_page_gives(text, plan, cost):
    document = {"resources": [{"name": "line", "capacity": 100}], **json.loads(text)}
    for name, item in zip("ABC", document["items"], strict=False):
        item["name"] = name
    result = solved(Instance.from_dict({"periods": len(item["demand"]), **document}))

    assert result.cost == pytest.approx(float(cost))
    for number, quantities in enumerate(re.findall(r"makes ([\d, ]+)\.", plan)):
        assert lots(result, number) == json.loads(f"[{quantities}]")


def test_every_example_is_found():
    assert len(EXAMPLES) == 22
