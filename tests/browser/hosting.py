"""Run `wattbid classroom` on loopback, and talk to it over HTTP."""

import json
import re
import subprocess
import sys
from http.client import HTTPConnection


class Host:
    def __init__(self, file, *arguments):
        self.arguments, self.port = [f"--game={file}", *arguments], 0

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        """After a kill, it comes back on the same port."""
        command = [sys.executable, "-m", "wattbid", "classroom", "--no-open", *self.arguments]
        self.process = subprocess.Popen(
            [*command, f"--port={self.port}"], stdout=subprocess.PIPE, text=True
        )
        lines = "".join(self.process.stdout.readline() for _ in range(3))
        found = re.search(r"(http://127.0.0.1:(\d+)/)teacher#(\S+).*code (\w+)", lines, re.DOTALL)
        self.address, self.port, self.secret, self.code = found.groups()

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def fetch(self, path, secret="", message=None):
        """The response and its body. With a message, as bytes or for JSON, it is a POST."""
        body = message if isinstance(message, bytes | None) else json.dumps(message).encode()
        connection = HTTPConnection("127.0.0.1", int(self.port), timeout=60)
        try:
            headers = {"Authorization": f"Bearer {secret}"} if secret else {}
            connection.request("GET" if body is None else "POST", path, body, headers)
            response = connection.getresponse()
            return response, response.read()
        finally:
            connection.close()

    def ask(self, path, secret="", message=None):
        response, body = self.fetch(f"/api/{path}", secret, message)
        assert response.status == 200, body
        return json.loads(body)

    def join(self, name):
        return self.ask("join", message={"code": self.code, "name": name})["secret"]

    def teach(self, action, **message):
        return self.ask(f"teacher/{action}", self.secret, message)
