import gzip
import json
import mimetypes
import os
import re

import brotli
import pytest

from serving import compression
from serving.settings import Settings
from tests.serving.sample_app import build, order, result

SCRIPT = b"window.answer = 42;\n" * 500
UNPACK = {"br": brotli.decompress, "gzip": gzip.decompress, None: bytes}
GZIP = {"Accept-Encoding": "gzip"}


@pytest.fixture
def client(tmp_path):
    (tmp_path / "assets").mkdir()
    (tmp_path / "assets" / "page.js").write_bytes(SCRIPT)
    (tmp_path / "outside.js").write_bytes(SCRIPT)
    return build(Settings(), tmp_path / "assets").test_client()


@pytest.mark.parametrize(
    ("offered", "used"),
    [("gzip, deflate, br", "br"), ("gzip, deflate", "gzip"), ("br;q=0, gzip", "gzip"), ("", None)],
)
def test_files_and_answers_come_in_the_best_encoding_offered(client, offered, used):
    headers = {"Accept-Encoding": offered}
    file = client.get("/assets/page.js", headers=headers)
    answer = client.post(
        "/_dash-update-component", json=order("echo " + "x" * 5000), headers=headers
    )
    assert file.content_encoding == answer.content_encoding == used
    assert file.headers["Vary"] == answer.headers["Vary"] == "Accept-Encoding"
    assert UNPACK[used](file.data) == SCRIPT
    assert result(json.loads(UNPACK[used](answer.data))) == "x" * 5000


def test_a_file_is_compressed_once_however_its_address_is_spelled(client, monkeypatch):
    bundle = re.search(r'src="([^"]*react-dom[^"]*)"', client.get("/").text)[1]
    calls = []
    monkeypatch.setattr(
        compression.gzip, "compress", lambda data, *_, **__: calls.append(data) or data
    )
    for n in range(3):
        for address in (f"/assets/page.js?v={n}", re.sub(r"m\d+\.", f"m{n}.", bundle)):
            assert client.get(address, headers=GZIP).status_code == 200
    assert len(calls) == 2


def test_browsers_keep_every_script_that_the_page_names_but_not_the_page(client):
    page = client.get("/")
    assert page.cache_control.no_cache
    scripts = re.findall(r'src="([^"]+)"', page.text)
    assert {client.get(script).cache_control.max_age for script in scripts} == {365 * 24 * 3600}


@pytest.mark.parametrize("path", ["/assets/page.js", "/_dash-layout", "/_dash-dependencies"])
def test_an_address_with_no_version_is_checked_but_not_sent_again(client, path):
    first = client.get(path, headers=GZIP)
    assert first.cache_control.no_cache
    again = client.get(path, headers=GZIP | {"If-None-Match": first.headers["ETag"]})
    assert (again.status_code, again.data) == (304, b"")


@pytest.mark.parametrize(
    "condition", [{"Range": "bytes=0-9"}, {"If-Modified-Since": "Fri, 01 Jan 2100 00:00:00 GMT"}]
)
def test_the_first_visitor_cannot_spoil_the_copy_for_others(client, condition):
    client.get("/assets/page.js", headers=condition)
    assert client.get("/assets/page.js").data == SCRIPT


def test_scripts_have_their_type_whatever_the_system_says(request):
    mimetypes.add_type("text/plain", ".js")
    client = request.getfixturevalue("client")
    scripts = re.findall(r'src="([^"]+)"', client.get("/").text)
    assert {client.get(script).mimetype for script in scripts} == {"text/javascript"}


def own_files(client):
    return re.findall(r'"(/assets/[^"]+)"', client.get("/").text)


def test_the_pages_own_files_come_as_one_style_sheet_and_one_script(tmp_path):
    (tmp_path / "a").mkdir()
    for name in ("a/b.js", "a/a.js", "z.js", "a/a.css", "z.css"):
        (tmp_path / name).write_text(name)
    client = build(Settings(), tmp_path).test_client()
    style, script = map(client.get, own_files(client))
    assert (style.mimetype, style.text) == ("text/css", "z.css\na/a.css")
    assert (script.mimetype, script.text) == ("text/javascript", "z.js\na/a.js\na/b.js")


def test_an_address_follows_the_text_and_is_kept_only_with_that_text(client, tmp_path):
    before = own_files(client)
    os.utime(tmp_path / "assets" / "page.js", (0, 0))
    assert own_files(build(Settings(), tmp_path / "assets").test_client()) == before

    (tmp_path / "assets" / "page.js").write_bytes(b"edited")
    upgraded = build(Settings(), tmp_path / "assets").test_client()
    old, new = upgraded.get(before[-1]), upgraded.get(own_files(upgraded)[-1])
    assert new.data == b"edited"
    assert new.cache_control.immutable
    assert old.cache_control.no_cache


@pytest.mark.parametrize(
    "path",
    [
        "/assets/absent.js",
        "/assets/./page.js",
        "/assets/../outside.js",
        "/assets/%00.js",
        "/assets/.",
        "/_dash-component-suites/dash/dash.py",
        "/_dash-component-suites/absent/x.js",
    ],
)
def test_anything_else_is_not_found(client, path):
    assert client.get(path).status_code == 404
