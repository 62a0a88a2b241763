"""Run ruff on everything, and mypy and the import rules on the source."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SUBPACKAGES = ("flows", "models", "sql", "validations")


def run(tool: str, *arguments: str, folder: Path) -> bool:
    program = shutil.which(tool, path=Path(sys.executable).parent) or tool
    environment = {**os.environ, "PYTHONPATH": str(folder)}
    return subprocess.run([program, *arguments], cwd=folder, env=environment).returncode == 0


def main() -> int:
    passed = [run("ruff", "check", folder=ROOT), run("ruff", "format", "--check", folder=ROOT)]
    config = str(ROOT / "pyproject.toml")
    # Neither tool follows setuptools' package-dir, so they get the tree as it is installed.
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(scratch)
        shutil.copytree(ROOT / "wearplan", tree / "wearplan")
        for name in SUBPACKAGES:
            shutil.copytree(ROOT / name, tree / "wearplan" / name)
        cache = f"--cache-dir={ROOT / '.mypy_cache'}"
        passed.append(run("mypy", "--config-file", config, cache, "wearplan", folder=tree))
        passed.append(run("lint-imports", config, "--no-cache", folder=tree))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
