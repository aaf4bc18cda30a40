import tomllib

import pytest
from packaging.requirements import Requirement

from tests.serving.servers import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
GROUPS = {
    "requirements.txt": ["image"],
    "requirements-dev.txt": ["image", "dev"],
    "requirements-peers.txt": ["peers"],
}


def pins(file):
    """Fails on any line that is not a requirement, such as an index address."""
    lines = (line.partition("#")[0].strip() for line in (ROOT / file).read_text().splitlines())
    return {Requirement(line) for line in lines if line}


@pytest.mark.parametrize("file", GROUPS)
def test_the_pins_are_exact_and_meet_what_the_project_declares(file):
    versions = {}
    for pin in pins(file):
        [specifier] = pin.specifier
        assert specifier.operator == "=="
        versions.setdefault(pin.name, []).append(specifier.version)
    groups = [line for group in GROUPS[file] for line in PROJECT["dependency-groups"][group]]
    for wanted in map(Requirement, PROJECT["project"]["dependencies"] + groups):
        assert wanted.name in versions, "run `make lock`"
        assert all(version in wanted.specifier for version in versions[wanted.name])


def test_the_tests_run_on_the_versions_that_users_get():
    assert pins("requirements.txt") <= pins("requirements-dev.txt")
