"""The folder in which a server keeps its jobs and its secrets."""

import os
import tempfile
from pathlib import Path


class DataDir:
    def __init__(self, path: Path) -> None:
        self.path = path

    def folder(self, name: str = "") -> Path:
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        (self.path / name).mkdir(mode=0o700, exist_ok=True)
        return self.path / name

    def read(self, name: str) -> str | None:
        try:
            return (self.path / name).read_text().strip() or None
        except FileNotFoundError:
            return None

    def write(self, name: str, text: str) -> None:
        """The file appears whole, and nobody else can read it at any moment."""
        if self.read(name) == text.strip():
            return  # so that a server can start on a full disk
        descriptor, draft = tempfile.mkstemp(dir=self.folder())
        with os.fdopen(descriptor, "w") as file:
            file.write(text + "\n")
        Path(draft).replace(self.path / name)
