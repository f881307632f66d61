"""Installs lotcore as users do, from a wheel and from git, and uses it away from the checkout."""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import urllib.request
import venv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = {"lotcore": ".", "lotcore_worker": "worker", "lotcore_web": "web"}
PATIENCE_SECONDS = 900


def run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, timeout=PATIENCE_SECONDS).stdout


def fetch(url: str) -> str:
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=60) as answer:
        return answer.read().decode(errors="replace")


def require_all_files(site_packages: Path) -> None:
    """Templates, static files and examples are easily left out of a wheel."""
    for package, parent in PACKAGES.items():
        files = run("git", "-C", ROOT / parent, "ls-tree", "-r", "--name-only", "HEAD", package).splitlines()
        missing = [file for file in files if not (site_packages / file).exists()]
        assert files and not missing, f"not installed: {missing}"
    assert not any((site_packages / stray).exists() for stray in ("web", "worker", "tests"))


@contextmanager
def serving(lotcore: Path) -> Iterator[str]:
    command = [str(lotcore), "serve", "--port", "0", "--workers", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            addresses = (re.search(r"serving at (\S+)", line) for line in server.stdout or ())
            yield next(address[1] for address in addresses if address)
        finally:
            server.send_signal(signal.SIGINT)
            server.communicate(timeout=PATIENCE_SECONDS)


def use(lotcore: Path) -> None:
    run(lotcore, "solve", "bakery", "--time-limit", "3", "--out", "plan.json")
    run(lotcore, "check", "bakery", "plan.json")
    with serving(lotcore) as url:
        job = run(lotcore, "submit", "bakery", "--time-limit", "3", "--url", url).strip()
        assert json.loads(run(lotcore, "show", job, "--url", url, "--wait", "--json"))["plan"]
        run(lotcore, "bench", "run", "bakery", "--method", "mip", "--url", url, "--out", "report.html")
        for page in ("/", f"/jobs/{job}", "/benchmarks"):
            assets = re.findall(r'(?:src|href)="(/[^"]*static/[^"]+)"', fetch(url + page))
            assert assets and all(fetch(url + asset) for asset in assets)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.chdir(folder)
        for variable in [variable for variable in os.environ if variable.startswith(("LOTCORE_", "PYTHONPATH"))]:
            del os.environ[variable]
        os.environ["LOTCORE_DATA_DIR"] = str(folder / "data")
        run(sys.executable, "-m", "build", "--outdir", folder, ROOT)
        venv.create("venv", with_pip=True)
        pip = folder / "venv/bin/pip"
        for source in (next(folder.glob("*.whl")), f"git+{ROOT.as_uri()}"):
            print(f"Trying {source}", flush=True)
            run(pip, "install", "--disable-pip-version-check", "--constraint", ROOT / "constraints.txt", source)
            require_all_files(next(folder.glob("venv/lib/*/site-packages")))
            use(folder / "venv/bin/lotcore")
            run(pip, "uninstall", "--yes", "lotcore")
    print("The wheel and the git install both work.")


if __name__ == "__main__":
    main()
