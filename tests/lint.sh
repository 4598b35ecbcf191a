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
# Without GCC's precompiled headers, which also shows an #include that they would hide the lack of.
mkdir -p "$build/lint"
sed -E 's/ -include [^ ]*cmake_pch\.hxx//' "$build/compile_commands.json" >"$build/lint/compile_commands.json"
sources '.*\.(c|cpp)' | xargs -0 -n 1 -P "$(nproc)" clang-tidy-22 -p "$build/lint" --quiet
echo "The linters found nothing."
