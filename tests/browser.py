"""Asks a real browser what it makes of a page."""

import html
import json
import os
import shutil
import subprocess

import pytest

from support import write

_FRAME = """<iframe src="{name}" width="1000" height="2000" onload="
    const page = this.contentDocument, all = (query) => [...page.querySelectorAll(query)];
    document.body.textContent = JSON.stringify({{
        title: page.title, text: page.body.textContent, scripts: all('script').length,
        fetched: this.contentWindow.performance.getEntriesByType('resource').length,
        overflows: page.documentElement.scrollWidth > 1000,
        ...(() => {{ {script} }})()}})"></iframe>"""


def probed(page, script):
    """`script` sees `page` and `all(query)`, and returns an object of further findings."""
    browser = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if browser is None:
        assert not os.environ.get("CI"), "CI needs Chromium or Chrome"
        pytest.skip("neither Chromium nor Chrome is installed")
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    flags = ["--headless", "--no-first-run", *(f"--disable-{name}" for name in quiet)]
    flags += ["--allow-file-access-from-files", f"--user-data-dir={page.with_name('profile')}"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    probe = write(page.with_name("probe.html"), _FRAME.format(name=page.name, script=script))
    command = [browser, *flags, "--dump-dom", probe.as_uri()]
    dom = subprocess.check_output(command, text=True, timeout=120)
    return json.loads(html.unescape(dom[dom.index("{") : dom.rindex("}") + 1]))
