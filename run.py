"""Run the command line or the tests in a virtual environment, which is made on first use.

python3 run.py solve resilience sndlib/germany50
python3 run.py test
"""

import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("PYMOO_RESNET_VENV", ROOT / ".venv")).resolve()
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def install(extras: str) -> None:
    """Install the project, unless that was done for this very pyproject.toml."""
    stamp, wanted = VENV / f"installed{extras}", f"{ROOT}\n{(ROOT / 'pyproject.toml').read_text()}"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {VENV}", file=sys.stderr)
    if not Path(PYTHON).exists():
        venv.create(VENV, with_pip=True)
    command = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", f".{extras}"]
    if subprocess.call(command, cwd=ROOT):
        sys.exit("The installation failed; pip's message is above.")
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if arguments[:1] == ["test"]:
        install("[test]")
        compiled = subprocess.call([PYTHON, "-m", "tests.compile_kernels"], cwd=ROOT)
        return compiled or subprocess.call([PYTHON, "-m", "pytest", "-n", "2", *arguments[1:]], cwd=ROOT)
    install("[gis]")
    command = [PYTHON, "-m", "pymoo_resnet", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)  # so that Ctrl-C reaches the search alone
    signal.signal(signal.SIGINT, lambda *_: None)  # Windows sends Ctrl-C to both, and the search must get to save
    return subprocess.call(command)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("pymoo_resnet needs Python 3.11 or later.")
    sys.exit(main(sys.argv[1:]))
