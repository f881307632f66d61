"""Writes constraints.txt from the versions that pip would choose today."""

import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
HEADER = """\
# The versions that CI tests. `make constraints` writes this file.
# Elsewhere a pinned release may have no wheel, so there the markers leave pip free to choose.
"""


def main() -> None:
    resolve = ["install", "--quiet", "--dry-run", "--ignore-installed", "--report", "-", ".[test,lint,docs]"]
    report = json.loads(subprocess.check_output([sys.executable, "-m", "pip", *resolve], cwd=ROOT))
    marker = " and ".join(f'{name} == "{report["environment"][name]}"' for name in ("python_version", "sys_platform"))
    packages = [package["metadata"] for package in report["install"] if not package["requested"]]
    pins = sorted(f"{package['name'].lower().replace('_', '-')}=={package['version']}" for package in packages)
    (ROOT / "constraints.txt").write_text(HEADER + "".join(f"{pin}; {marker}\n" for pin in pins))


if __name__ == "__main__":
    main()
