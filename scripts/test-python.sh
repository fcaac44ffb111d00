#!/usr/bin/env bash
# Installs the Python client into an environment of its own, as a user would. Then it lints it, checks its types and runs its tests.
set -euo pipefail
cd "$(dirname "$0")/../python"
[ -x .venv/bin/pip ] || python3 -m venv --system-site-packages .venv
export PATH="$PWD/.venv/bin:$PATH"
python -m pip install --quiet --retries 0 ".[checks]"
python -m ruff check
python -m ruff format --check
python -m mypy
# Isolated, so that the tests import what has been installed.
python -I -m pytest --quiet tests
