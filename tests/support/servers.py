"""`taktline serve` in a real process."""

import json
import os
import subprocess
from contextlib import contextmanager
from decimal import Decimal
from http.client import HTTPConnection

from tests.support.commands import TAKTLINE


class Server:
    def __init__(self, url):
        self.url = url

    def ask(self, path, body=None, headers=None):
        """The status, and the answer as data if it is JSON."""
        connection = HTTPConnection(self.url.removeprefix("http://"), timeout=100)
        content = json.dumps(body) if isinstance(body, dict) else body
        connection.request(
            "GET" if body is None else "POST", path if path[0] == "/" else f"/api/v1/{path}", content, headers or {}
        )
        with connection.getresponse() as response:
            data = response.read()
        connection.close()
        is_json = response.getheader("Content-Type") == "application/json"
        return response.status, json.loads(data, parse_float=Decimal) if is_json else data

    def ended(self, solve):
        while solve["state"] in ("waiting", "running"):
            solve = self.ask(f"solves/{solve['id']}?wait=30")[1]
        return solve


@contextmanager
def serving(*arguments, env=None):
    command = [*TAKTLINE, "serve", "--port", "0", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env={**os.environ, **(env or {})}) as process:
        try:
            yield Server(process.stdout.readline().split()[-1])
        finally:
            process.kill()
