import os
import signal
import socket
import subprocess
import sys
from urllib.request import urlopen

import pytest

from serving import local
from tests.serving.servers import ROOT, command, wait_for

APP = (sys.executable, str(ROOT / "app.py"))


def failure(*arguments, **environment):
    done = subprocess.run(
        [*APP, "--no-browser", *arguments],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=90,
    )
    assert done.returncode != 0
    assert "Traceback" not in done.stderr
    return done.stderr


@pytest.fixture
def busy_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


def test_it_serves_on_loopback_opens_a_browser_and_stops_quietly_on_ctrl_c(tmp_path):
    browser, opened = tmp_path / "browser", tmp_path / "opened"
    browser.write_text(f'#!/bin/sh\necho "$1" > "{opened}"\n')
    browser.chmod(0o755)
    with command(
        *APP,
        *("--port", "0"),
        env=os.environ | {"BROWSER": str(browser)},
        stderr=subprocess.PIPE,
        # A shell starts background jobs with Ctrl+C ignored, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as (process, url):
        assert url.startswith("http://127.0.0.1:")
        assert wait_for(lambda: opened.exists() and opened.read_text().strip()) == url
        with urlopen(url) as response:
            assert b"<title>delaylocus" in response.read()
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0
        assert process.stderr.read() == ""


def test_a_port_that_was_asked_for_and_is_busy_is_explained(busy_port):
    assert "another program uses that port" in failure("--port", str(busy_port))


def test_a_busy_default_port_gives_way_to_a_free_one(busy_port, monkeypatch):
    monkeypatch.delenv("PORT", raising=False)
    with local._listen("127.0.0.1", None, busy_port) as listener:
        assert listener.getsockname()[1] != busy_port


@pytest.mark.parametrize("port", ["eighty", "65536"])
def test_a_bad_port_is_explained(port):
    assert "from 0 to 65535" in failure("--port", port)


def test_a_bad_setting_is_explained():
    assert "DELAYLOCUS_TIME_LIMIT" in failure(DELAYLOCUS_TIME_LIMIT="soon")
