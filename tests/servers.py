"""A real server on 127.0.0.1, for tests."""

import http.client
import json
import os
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from conftest import COMMAND

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
HOSTILE = '<img src=x onerror="document.title=1"> is shown'


class Reply(NamedTuple):
    status: int
    json: object
    headers: object


class Server(NamedTuple):
    process: subprocess.Popen
    port: int
    log: Path

    def ask(self, path, body=None, method=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        content = json.dumps(body) if isinstance(body, dict | list) else body
        connection.request(method or ("GET" if body is None else "POST"), path, content, headers)
        response = connection.getresponse()
        data = response.read()
        connection.close()
        is_json = response.headers["content-type"] == "application/json" and data
        return Reply(response.status, json.loads(data) if is_json else data.decode(), response.headers)


@contextmanager
def running(*arguments, **how):
    command = [*COMMAND, "serve", *map(str, arguments), "--port", "0"]
    with (
        tempfile.NamedTemporaryFile() as log,
        subprocess.Popen(command, stderr=log, **how) as process,
        open(log.name) as lines,
    ):
        try:
            while not (line := lines.readline()).startswith("Serving"):
                assert line or process.poll() is None
                time.sleep(0.02)
            yield Server(process, int(line.rstrip("/\n").rpartition(":")[2]), Path(log.name))
        finally:
            process.kill()
        assert "Traceback" not in lines.read()


@contextmanager
def browsing(browser, server):
    """The page may neither fail nor call on another host."""
    url, faults = f"http://127.0.0.1:{server.port}/", []
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "request", lambda request: request.url.removeprefix("blob:").startswith(url) or faults.append(request.url)
        )
        page.goto(url)
        yield page
    assert not faults
