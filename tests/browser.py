"""Measure a page in Chromium, in a wide and in a narrow window."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

needs_browser = pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")

WIDTHS = (1280, 360)
# Leaves the findings as the only text of the document.
ON_LOAD = """
addEventListener("load", () => {
  const findings = [...document.querySelectorAll("iframe")].map(inspect);
  document.body.textContent = JSON.stringify(findings);
});
"""


def inspected(page, script, folder):
    """What the script's function `inspect(frame)` returns for the page, at each width."""
    source = html.escape(page)
    frames = "".join(f'<iframe width="{width}" srcdoc="{source}"></iframe>' for width in WIDTHS)
    file = folder / "frames.html"
    text = f'<meta charset="utf-8"><script>{script}{ON_LOAD}</script>{frames}'
    file.write_text(text, encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update", "--dump-dom"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={folder / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = ["chromium", *flags, file.as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    return json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.S)[1]))
