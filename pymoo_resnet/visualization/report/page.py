"""Putting a page together from the files in `assets`."""

import base64
import json
import re
import zlib
from collections.abc import Mapping
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from plotly.offline import get_plotlyjs

_ASSETS = Path(__file__).with_name("assets")
_IMPORT = re.compile(r'^import [^;]* from "\./([\w-]+\.js)";\n', re.MULTILINE)
_EFFORT = 4  # of zlib's 9, which would take several times as long to save a tenth


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _modules(name: str, joined: dict[str, str]) -> dict[str, str]:
    """A script after those that it imports. They become one module, so no two may declare the same name."""
    if name not in joined:
        source = _asset(name)
        for imported in _IMPORT.findall(source):
            _modules(imported, joined)
        joined[name] = _IMPORT.sub("", source)
    return joined


def _packed(data: Mapping[str, Any]) -> str:
    """As base64, no name can be taken for markup."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False, default=np.generic.item)
    return base64.b64encode(zlib.compress(text.encode(), _EFFORT)).decode()


def assemble(view: str, data: Mapping[str, Any]) -> str:
    """The page whose body is `view`.html, and whose script starts at `view`.js."""
    return Template(_asset("page.html")).substitute(
        style=f"<style>\n{_asset('report.css')}</style>",
        body=_asset(f"{view}.html"),
        data=_packed(data),
        plotly=f"<script>{get_plotlyjs()}</script>",
        script=f'<script type="module">\n{"".join(_modules(f"{view}.js", {}).values())}</script>',
    )
