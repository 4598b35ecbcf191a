#!/usr/bin/env bash
# Fuzzes each target for so many seconds. What fails lands in findings/, where it is a test from then on.
# Usage: fuzz.sh BUILD_FOLDER SECONDS [TARGET...]
set -euo pipefail
here=$(realpath "$(dirname "${BASH_SOURCE[0]}")")
build=$(realpath "$1")
seconds=$2
targets=("${@:3}")
((${#targets[@]})) || targets=(description message journal condition expression npy contact model item rows faces plan profile)

mkdir -p "$here/findings"
"$build/bin/replay_findings" "$here/findings" "$build/corpus" >/dev/null
find "$here/../../examples" "$here/../data" -name '*.xml' -exec cp {} "$build/corpus/description" ';'

fuzz() {
  STEER_FUZZ=$1 "$build/bin/fuzzer" "$build/corpus/$1" -max_total_time="$seconds" -max_len=8192 -timeout=10 \
    -malloc_limit_mb=256 -artifact_prefix="$here/findings/$1-" >"$build/$1.log" 2>&1 || {
    tail -n 40 "$build/$1.log"
    return 1
  }
  echo "$1: $(tail -n 1 "$build/$1.log")"
}
export -f fuzz
export here build seconds
# shellcheck disable=SC2016 # the inner shell expands it
printf '%s\n' "${targets[@]}" | xargs -n 1 -P "$(nproc)" bash -c 'fuzz "$0"'
