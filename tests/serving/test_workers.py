"""The image's server, really run: gunicorn, its configuration and the worker processes."""

import contextlib
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.serving.sample_app import order, result
from tests.serving.servers import ROOT, gunicorn, wait_for

APP = "tests.serving.sample_app:server"


@pytest.fixture(scope="module")
def server():
    with gunicorn(APP, WEB_CONCURRENCY="3") as running:
        yield running


@pytest.fixture
def hold(tmp_path):
    """Start a request that stays in its worker until its marker is removed."""
    with ThreadPoolExecutor() as threads:

        def start(server, name, visitor=None):
            marker = tmp_path / name
            answer = threads.submit(ask, server, f"hold {marker}", visitor or name)
            wait_for(marker.exists)
            return marker, answer

        yield start
        for marker in tmp_path.iterdir():
            marker.unlink()


def ask(server, text, visitor="someone"):
    with contextlib.closing(server.connect()) as connection:
        connection.request(
            "POST",
            f"/_dash-update-component?endId={visitor}",
            json.dumps(order(text)),
            {"Content-Type": "application/json"},
        )
        response = connection.getresponse()
        body = response.read().decode()
    return response.status, result(json.loads(body)) if response.status == 200 else body


def health_check(port):
    return subprocess.run(
        [sys.executable, "-m", "serving.health"],
        cwd=ROOT,
        env=os.environ | {"PORT": str(port)},
        capture_output=True,
    ).returncode


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_callbacks_run_in_as_many_workers_as_the_environment_asks_for(server):
    workers = [worker.pid for worker in server.workers()]
    assert len(workers) == 3
    assert ask(server, "pid")[1] in workers


def test_workers_use_one_blas_thread(server):
    assert ask(server, "environment OPENBLAS_NUM_THREADS") == (200, "1")


def test_others_are_answered_while_heavy_requests_run(server, hold):
    heavy = [hold(server, name)[1] for name in ("first", "second")]
    assert ask(server, "echo π") == (200, "π")
    assert not any(answer.done() for answer in heavy)


def test_the_health_check_passes_while_every_worker_is_busy(server, hold):
    heavy = [hold(server, name)[1] for name in ("first", "second", "third")]
    assert health_check(server.port) == 0
    assert not any(answer.done() for answer in heavy)


def test_a_killed_worker_costs_one_request_and_is_replaced(server, hold):
    victim, lost = hold(server, "victim")
    bystander, kept = hold(server, "bystander")
    psutil.Process(int(victim.read_text())).kill()

    status, message = lost.result()
    assert status == 502
    assert "Try again" in message
    bystander.unlink()
    assert kept.result()[0] == 200
    assert ask(server, "echo again", "victim") == (200, "again")
    wait_for(lambda: len(server.workers()) == 3)


def test_workers_killed_while_idle_cost_nothing(server, hold):
    workers = server.workers()
    for worker in workers:
        worker.kill()
    wait_for(lambda: all(map(ended, workers)))
    markers = [hold(server, name)[0] for name in ("first", "second", "third")]
    assert len({marker.read_text() for marker in markers}) == 3


def test_a_crash_in_a_worker_shows_no_traceback(server):
    status, message = ask(server, "fail")
    assert status == 500
    assert "private" not in message
    assert "Traceback" not in message


def test_the_time_limit_stops_work_whether_or_not_the_work_heeds_it(hold):
    with gunicorn(APP, WEB_CONCURRENCY="2", DELAYLOCUS_TIME_LIMIT="1") as server:
        marker, stuck = hold(server, "stuck")
        worker = psutil.Process(int(marker.read_text()))
        status, message = ask(server, "compute")
        assert status == 200
        assert "more computing time" in message

        assert stuck.result()[0] == 504
        wait_for(lambda: ended(worker), 10)
        assert ask(server, "echo next", "stuck") == (200, "next")


def test_a_stop_finishes_the_request_in_hand_and_leaves_no_process(hold):
    with gunicorn(APP, WEB_CONCURRENCY="2") as server:
        marker, answer = hold(server, "last")
        family = server.family()
        server.process.terminate()
        with pytest.raises(psutil.TimeoutExpired):
            server.process.wait(1)
        marker.unlink()
        assert answer.result()[0] == 200
        assert server.process.wait(30) == 0
        wait_for(lambda: all(map(ended, family)), 10)
        assert health_check(server.port) == 1
