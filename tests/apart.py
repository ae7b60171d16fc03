"""Run code in a child process, where an abort or a hang is only a failing test."""

import os
import subprocess
import sys
from pathlib import Path

TESTS = Path(__file__).parent


def python(code, cwd=None, **env):
    environment = os.environ | {"PYTHONPATH": str(TESTS)} | env
    options = {"capture_output": True, "text": True, "timeout": 300}
    return subprocess.run(
        [sys.executable, "-c", code], cwd=cwd, env=environment, check=False, **options
    )


def printed(code, cwd=None):
    done = python(code, cwd)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr[:2000]
    return done.stdout.split()
