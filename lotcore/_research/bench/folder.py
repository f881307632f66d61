"""A local benchmark's files. Each is written whole or not at all, so a crash costs only the runs under way."""

import hashlib
import json
import os
import platform
from datetime import UTC, datetime
from pathlib import Path

import psutil

from lotcore._problem.instance import Instance
from lotcore._problem.result import Result
from lotcore._research.bench.design import Design, Entry, Trial
from lotcore._research.bench.hardware import cpu_model
from lotcore._research.bench.outcome import Outcome, figures_of
from lotcore._research.bench.sources import Source

FAILED = ".failed.json"


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.stop_request = path / "stop"
        self._outcomes: dict[str, Outcome] = {}

    def exists(self) -> bool:
        return (self.path / "benchmark.json").exists()

    def read(self) -> tuple[Design, datetime]:
        """The design, and when the benchmark was created."""
        if not self.exists():
            return Design(), datetime.now(UTC)
        document = json.loads((self.path / "benchmark.json").read_bytes())
        return Design.parse(document["design"]), datetime.fromisoformat(document["created_at"])

    def save(self, design: Design) -> None:
        self._write(
            "benchmark.json", json.dumps({"created_at": self.read()[1].isoformat(), "design": design.model_dump()})
        )

    def keep_instance(self, instance: Instance) -> str:
        document = Source.of(instance).document
        self._write(f"instances/{_digest(document)}.json", document)
        return _digest(document)

    def source(self, entry: Entry) -> Source:
        return Source(entry.name, entry.group, (self.path / f"instances/{entry.digest}.json").read_text())

    def outcomes(self) -> list[Outcome]:
        """Each file is read once, for this is asked every second."""
        known, self._outcomes = self._outcomes, {}
        for file in (self.path / "outcomes").glob("*.json"):
            self._outcomes[file.name] = known.get(file.name) or Outcome.model_validate_json(file.read_bytes())
        return list(self._outcomes.values())

    def record(self, trial: Trial, ending: Result | Exception) -> None:
        key = _digest(json.dumps(trial))
        known = {**trial._asdict(), "host": platform.node(), "cpu": cpu_model()}
        if isinstance(ending, Exception):
            outcome = Outcome(**known, status="failed", message=str(ending), job=f"outcomes/{key}{FAILED}")
            self._write(f"outcomes/{key}{FAILED}", outcome.model_dump_json())
            return
        self._write(f"results/{key}.json", ending.to_json())
        outcome = Outcome(**known, **figures_of(ending), job=f"results/{key}.json")
        self._write(f"outcomes/{key}.json", outcome.model_dump_json())

    def forget_failures(self) -> None:
        for file in (self.path / "outcomes").glob(f"*{FAILED}"):
            file.unlink()
        self._outcomes = {}

    def claim(self, slots: int) -> None:
        """Marks the benchmark as being run by this process."""
        self.stop_request.unlink(missing_ok=True)
        self._write(
            "runner.json", json.dumps({"pid": os.getpid(), "since": psutil.Process().create_time(), "slots": slots})
        )

    def release(self) -> None:
        (self.path / "runner.json").unlink(missing_ok=True)

    def busy_slots(self) -> int:
        """How many slots a living process is running the benchmark on."""
        try:
            runner = json.loads((self.path / "runner.json").read_bytes())
            process = psutil.Process(runner["pid"])
            is_alive = abs(process.create_time() - runner["since"]) < 2 and process.status() != psutil.STATUS_ZOMBIE
        except (FileNotFoundError, psutil.Error):
            return 0
        return runner["slots"] if is_alive else 0

    def _write(self, name: str, text: str) -> None:
        path, draft = self.path / name, self.path / f"{name}.{os.getpid()}.part"
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]
