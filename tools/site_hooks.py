"""MkDocs hooks that make a site of pages which are written to be read in the repository."""

import html
import posixpath
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
PAGES_AT_THE_ROOT = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}
DOWNLOADS = ("LICENSE", "examples/*.*", "examples/tutorial/*", "benchmarks/instances.toml")
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Any, config: Any) -> None:
    for source, page in PAGES_AT_THE_ROOT.items():
        files.append(File.generated(config, page, abs_src_path=str(ROOT / source)))
    for path in (path for pattern in DOWNLOADS for path in ROOT.glob(pattern)):
        files.append(File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=str(path)))


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """On the site, docs/ and the repository's root are one folder."""
    folder = Path(page.file.abs_src_path).parent.relative_to(ROOT).as_posix()

    def on_site(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(folder, link[0]))
        target = PAGES_AT_THE_ROOT.get(target, target.removeprefix("docs/"))
        return posixpath.relpath(target, posixpath.dirname(page.file.src_uri) or ".")

    return LINK.sub(on_site, markdown)


def on_page_content(content: str, **_: Any) -> str:
    """MathML needs no script and no network."""
    return FORMULA.sub(
        lambda found: convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline"), content
    )
