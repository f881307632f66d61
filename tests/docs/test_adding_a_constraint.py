import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
USE = """
import lotcore

def instance(**limit):
    item = {"name": "A", "demand": [30, 30], "lost_sale_cost": 2, "yield": 0.5, **limit}
    return lotcore.Instance.from_dict({"periods": 2, "resources": [{"name": "line", "capacity": 100}], "items": [item]})

print(lotcore.solve(instance(quota=80), "mip", workers=1).cost)
print(*lotcore.check(instance(quota=80), lotcore.solve(instance(), "mip", workers=1)))
try:
    lotcore.solve(instance(quota=80), "anneal")
except lotcore.InputError as error:
    print(error)
"""


def test_the_worked_example_is_honoured_checked_and_refused(tmp_path):
    [patch] = re.findall(r"```diff\n(.*?)```", (ROOT / "docs" / "architecture.md").read_text(), re.DOTALL)
    shutil.copytree(ROOT / "lotcore", tmp_path / "lotcore", ignore=shutil.ignore_patterns("__pycache__"))
    subprocess.run(["git", "apply", "-p0"], input=patch, text=True, cwd=tmp_path, check=True)

    cost, fault, refusal = subprocess.check_output([sys.executable, "-c", USE], cwd=tmp_path, text=True).splitlines()

    assert float(cost) == 2 * (60 - 40)
    assert "period 2: has made 120, above its quota of 80" in fault
    assert "anneal cannot honour quotas" in refusal
