#!/usr/bin/env bash
# Runs every linter on all the code. A warning is an error. Usage: lint.sh BUILD_FOLDER
set -euo pipefail
build=$(realpath "${1:?give a build folder}")
cd "$(dirname "${BASH_SOURCE[0]}")/.."

sources() {
  find . -regextype posix-extended \( -path ./build -o -path ./.git \) -prune -o -type f -regex "$1" -print0 | sort -z
}

sources '.*\.(c|h|cpp|hpp)' | xargs -0 clang-format-19 --dry-run --Werror
sources '.*\.(ba)?sh|\./run|\./\.ci/run' | xargs -0 shellcheck
sources '.*\.py' | xargs -0 flake8
sources '.*\.pyi?' | sed -z '\|^\./tests/|d' | xargs -0 mypy --strict --python-executable /usr/bin/python3
sources '.*\.(c|cpp)' | xargs -0 /usr/bin/python3 -B tests/tidy.py "$build"
echo "The linters found nothing."
