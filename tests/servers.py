"""A real server on 127.0.0.1, for tests."""

import http.client
import json
import subprocess
import tempfile
import time
from contextlib import contextmanager
from typing import NamedTuple

from conftest import COMMAND


class Reply(NamedTuple):
    status: int
    json: object
    headers: object


class Server(NamedTuple):
    process: subprocess.Popen
    port: int

    def ask(self, path, body=None, method=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        content = json.dumps(body) if isinstance(body, dict | list) else body
        connection.request(method or ("GET" if body is None else "POST"), path, content, headers)
        response = connection.getresponse()
        data = response.read()
        connection.close()
        is_json = response.headers["content-type"] == "application/json"
        return Reply(response.status, json.loads(data) if is_json else data.decode(), response.headers)


@contextmanager
def running(*arguments):
    command = [*COMMAND, "serve", *map(str, arguments), "--port", "0"]
    with (
        tempfile.NamedTemporaryFile() as log,
        subprocess.Popen(command, stderr=log) as process,
        open(log.name) as lines,
    ):
        try:
            while not (line := lines.readline()).startswith("Serving"):
                assert line or process.poll() is None
                time.sleep(0.02)
            yield Server(process, int(line.rstrip("/\n").rpartition(":")[2]))
        finally:
            process.kill()
        assert "Traceback" not in lines.read()
