"""Record what a real browser asks of the server, and replay it for other visitors."""

import gzip
import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from http.client import HTTPException
from urllib.parse import urlsplit

from tests.browser.view import LAPTOP, View
from tests.serving.servers import Server
from tests.serving.visit import chromium

Fields = dict[str, str]


@dataclass(frozen=True)
class Request:
    path: str
    body: str | None


@dataclass(frozen=True)
class Recording:
    opening: list[Request]
    edit: list[Request]
    slider: list[Request]
    repeat_visit_bytes: int


def record(server: Server) -> Recording:
    with chromium() as browser:
        view = View(browser.new_page(viewport=LAPTOP), server.url + "/")
        seen = []
        view.page.on("request", lambda request: seen.append(request))

        def during(action: Callable[[], object]) -> list[Request]:
            seen.clear()
            action()
            view.page.wait_for_load_state("networkidle")
            return [
                Request(urlsplit(r.url)._replace(scheme="", netloc="").geturl(), r.post_data)
                for r in seen
                if r.url.startswith(server.url)
            ]

        opening = during(view.open)
        edit = during(lambda: view.fill("a", "s^2 + 2s + 3"))
        slider = during(lambda: view.set_value("1"))
        view.page.goto("about:blank")
        view.open()
        again = view.page.evaluate(
            "performance.getEntries().reduce((sum, entry) => sum + (entry.transferSize ?? 0), 0)"
        )
        assert not view.complaints, view.complaints
    return Recording(opening, edit, slider, again)


class Visitor:
    """Sends its requests one after another. `failures` gathers whatever was not a good answer."""

    def __init__(self, server: Server, name: str, encoding: str = "gzip") -> None:
        self._connection = server.connect(timeout=60)
        self._name = name
        self._headers = {"Accept-Encoding": encoding, "Content-Type": "application/json"}
        self.received = 0
        self.failures: list[str] = []

    def replay(self, requests: list[Request], fields: Fields | None = None) -> float:
        """The seconds that `requests` take, with these `fields` typed into the form."""
        start = time.perf_counter()
        for request in requests:
            try:
                self._send(request, fields or {})
            except (OSError, HTTPException) as error:
                self.failures.append(f"{request.path}: {error!r}")
                self._connection.close()
        return time.perf_counter() - start

    def _send(self, request: Request, fields: Fields) -> None:
        if request.body is None:
            self._connection.request("GET", request.path, headers=self._headers)
        else:
            body = json.loads(request.body)
            body["inputs"][0]["value"]["fields"].update(fields)
            path = f"{urlsplit(request.path).path}?endId={self._name}"
            self._connection.request("POST", path, json.dumps(body).encode(), self._headers)
        response = self._connection.getresponse()
        data = response.read()
        self.received += len(data) + len(str(response.headers))
        if response.status != 200:
            self.failures.append(f"{request.path}: status {response.status}")
        elif request.body is not None and response.getheader("Content-Encoding") != "br":
            text = gzip.decompress(data) if response.getheader("Content-Encoding") else data
            # Only an answer with a table of zeros has a count.
            if b'"count":' not in text or b'"error":{' in text:
                self.failures.append(f"{fields}: {text[:300]!r}")
