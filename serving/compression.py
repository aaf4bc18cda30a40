"""Compress responses: static files once, for all visitors, and answers as they leave."""

import gzip
import mimetypes
import threading
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import brotli
from dash import Dash
from dash.exceptions import DependencyException
from dash.fingerprint import check_fingerprint
from flask import Response, abort, make_response, request
from werkzeug.http import generate_etag

from serving.assets import Joined

# Browsers offer Brotli only over HTTPS and to their own machine.
ENCODINGS = ("br", "gzip")
_YEAR = 365 * 24 * 3600
_WORTH_COMPRESSING = 1000


def compress_responses(app: Dash, assets: Sequence[Joined]) -> None:
    files = _StaticFiles()
    views = app.server.view_functions
    bundles = "/_dash-component-suites/<string:package_name>/<path:fingerprinted_path>"
    read_bundle = views[bundles]
    named = {file.name: file for file in assets}

    def bundle(package_name: str, fingerprinted_path: str) -> Response:
        path, versioned = check_fingerprint(fingerprinted_path)
        try:
            return files.serve(
                (package_name, path), lambda: read_bundle(package_name, path), versioned=versioned
            )
        except (DependencyException, FileNotFoundError):
            abort(404)

    def asset(filename: str) -> Response:
        file = named.get(filename) or abort(404)
        return files.serve(
            filename,
            lambda: Response(file.body, mimetype=mimetypes.guess_type(filename)[0]),
            # During an upgrade, a page from one replica may ask another for its version.
            versioned=request.args.get("v") == file.version,
        )

    def constant(view: Callable[[], Any]) -> Callable[[], Response]:
        return lambda: files.serve(view, view, versioned=False)

    views[bundles], views["_dash_assets.static"] = bundle, asset
    for route in ("/_dash-layout", "/_dash-dependencies"):
        views[route] = constant(views[route])
    app.server.after_request(_compress_answer)


class _StaticFiles:
    """Keys name files, not URLs, so that no run of requests can make this grow without bound."""

    def __init__(self) -> None:
        self._files: dict[Hashable, tuple[bytes, str | None, str]] = {}
        self._lock = threading.Lock()

    def serve(self, key: Hashable, read: Callable[[], Any], *, versioned: bool) -> Response:
        encoding = _accepted_encoding()
        if (key, encoding) not in self._files:
            with self._lock:
                if (key, encoding) not in self._files:
                    self._files[key, encoding] = _load(read, encoding)
        body, content_type, etag = self._files[key, encoding]
        response = Response(body, content_type=content_type)
        _label(response, encoding)
        response.set_etag(etag)
        response.headers["Cache-Control"] = (
            f"public, max-age={_YEAR}, immutable" if versioned else "public, no-cache"
        )
        response.make_conditional(request)
        return response


def _load(read: Callable[[], Any], encoding: str | None) -> tuple[bytes, str | None, str]:
    # The copy is for everyone, so this visitor's conditions must not cut it short.
    environ = request.environ
    conditions = {
        name: environ.pop(name)
        for name in list(environ)
        if name.startswith(("HTTP_IF_", "HTTP_RANGE"))
    }
    with make_response(read()) as source:
        source.direct_passthrough = False
        body = _compress(source.get_data(), encoding, level=6)
    environ.update(conditions)
    return body, source.content_type, generate_etag(body)


def _compress_answer(response: Response) -> Response:
    static = "ETag" in response.headers
    if not static and (response.content_length or 0) > _WORTH_COMPRESSING:
        encoding = _accepted_encoding()
        response.set_data(_compress(response.get_data(), encoding, level=1))
        _label(response, encoding)
    return response


def _accepted_encoding() -> str | None:
    return request.accept_encodings.best_match(ENCODINGS)


def _label(response: Response, encoding: str | None) -> None:
    response.vary.add("Accept-Encoding")
    if encoding:
        response.content_encoding = encoding


def _compress(data: bytes, encoding: str | None, *, level: int) -> bytes:
    if encoding == "br":
        return bytes(brotli.compress(data, quality=level))
    return gzip.compress(data, level, mtime=0) if encoding == "gzip" else data
