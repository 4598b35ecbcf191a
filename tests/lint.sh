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
/usr/bin/python3 -B tests/folder_loops.py base clients libsteer proxy redistribution xml-schema
# clang-tidy reads what the build compiles, so a source that no target has would go unchecked.
compiled=$(find "$build" -name 'unity_*.cxx' -exec cat "$build/compile_commands.json" {} +)
while IFS= read -r -d '' source; do
  [[ $compiled == *"${source#.}\""* ]] || { echo "No target compiles $source. Add it to a CMakeLists.txt." >&2 && exit 1; }
done < <(sources '.*\.(c|cpp)')
run-clang-tidy-22 -p "$build" -config-file .clang-tidy -quiet -j "$(nproc)" '\.(c|cpp|cxx)$' >"$build/tidy.log" 2>&1 ||
  { grep -vE '^\[|warnings? generated|^$' "$build/tidy.log" && exit 1; }
echo "The linters found nothing."
