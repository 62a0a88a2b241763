"""Set up a virtual environment in .venv, then plan the example or run the tests.

It needs nothing but Python, and installs again only when the dependencies have changed.
"""

import argparse
import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

# Each task's extras, and what Python runs for it.
TASKS = {
    "example": ("", ["-m", "wearplan", "plan", "examples/press-shop", "--time-limit", "20"]),
    "test": ("[dev]", ["-m", "pytest", "-q", "-n", "3"]),
    "lint": ("[dev]", ["scripts/lint.py"]),
}


def install(extras: str) -> None:
    pinned = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(pinned + extras.encode()).hexdigest()[:12]}"
    if stamp.exists():
        return
    print(f"Installing wearplan into {ENVIRONMENT}. This takes a few minutes, once.", flush=True)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--constraint", "constraints.txt"]
    if subprocess.run([*pip, "--editable", f".{extras}"], cwd=ROOT).returncode:
        sys.exit("The installation failed; pip says why above.")
    stamp.touch()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("more", nargs=argparse.REMAINDER, help="passed on to the task")
    arguments = parser.parse_args()
    if not (3, 11) <= sys.version_info[:2] <= (3, 14):
        sys.exit(f"wearplan needs Python 3.11 to 3.14, and this is {sys.version.split()[0]}.")
    extras, command = TASKS[arguments.task]
    install(extras)
    return subprocess.run([str(PYTHON), *command, *arguments.more], cwd=ROOT).returncode


if __name__ == "__main__":
    sys.exit(main())
