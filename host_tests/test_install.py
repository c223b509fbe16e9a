"""The package outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def call(*command, cwd, env=None):
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.long
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_sim_runs_from_an_installed_package(tmp_path, source):
    copy, target = tmp_path / "copy", tmp_path / "installed"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "bench-results"))
    if source == "wheel":
        call(sys.executable, "-m", "build", "--outdir", tmp_path, cwd=copy)  # by way of the sdist
        requirement = str(next(tmp_path.glob("*.whl")))
    else:
        git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid")
        for arguments in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
            call(*git, *arguments, cwd=copy)
        requirement = f"git+{copy.as_uri()}"
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--target", target, requirement, cwd=tmp_path)
    shutil.rmtree(copy)
    # -S leaves out the editable install's path, while the dependencies are still found.
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(target), sysconfig.get_path("purelib")])}
    command = (sys.executable, "-S", target / "bin" / "soltracker", "sim", "--json", "--date", "2027-12-21")
    assert json.loads(call(*command, cwd=tmp_path, env=environment))["days"][0]["p95_deg"] <= 0.01
