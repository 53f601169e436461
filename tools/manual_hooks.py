"""MkDocs hooks: links that lead out of docs/, and a check that the reference has every public name."""

import importlib
import logging
import pkgutil
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.pages import Page

import pymoo_resnet

_log = logging.getLogger("mkdocs.hooks")  # a warning here fails a strict build
_ROOT = Path(__file__).resolve().parents[1]
_UPWARD_LINK = re.compile(r"\[([^\]]*)\]\((\.\./[^)#]*)(#[^)]*)?\)")


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, **_: object) -> str:
    """A link to a script or a notebook works on a git host. The built manual lacks those, so it gives their path."""

    def replaced(link: re.Match[str]) -> str:
        target = (Path(page.file.abs_src_path).parent / link[2]).resolve()
        if target.is_relative_to(Path(config.docs_dir).resolve()):
            return link[0]
        if not (target.exists() and target.is_relative_to(_ROOT)):
            _log.warning("%s links to %s, which is not in the repository", page.file.src_uri, link[2])
            return link[1]
        path = target.relative_to(_ROOT).as_posix()
        return f"`{path}`" if link[1].strip("`/") == path else f"{link[1]} (`{path}`)"

    return _UPWARD_LINK.sub(replaced, markdown)


def on_post_build(config: MkDocsConfig) -> None:
    """A name that two packages export needs an entry under one of them."""
    pages = "".join(path.read_text(encoding="utf-8") for path in Path(config.site_dir, "reference").glob("*.html"))
    entries = set(re.findall(r'<h\d id="pymoo_resnet(?:\.\w+)?\.(\w+)"', pages))
    packages = [found.name for found in pkgutil.iter_modules(pymoo_resnet.__path__, "pymoo_resnet.") if found.ispkg]
    for package in ("pymoo_resnet", *packages):
        for name in set(importlib.import_module(package).__all__) - entries:
            _log.warning("%s.%s is public, but is not in the reference", package, name)
