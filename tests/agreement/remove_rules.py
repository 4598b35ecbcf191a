"""Takes each rule out of the agreement in turn, rebuilds the explorer, and checks that the rule's test then fails.

Usage: remove_rules.py COMPILER COMPILE_COMMANDS OBJECT_OR_LIBRARY...
"""
import json
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from rules import RULES

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = {"retransmit_buffer.hpp": "proxy/transport", "request_queue.cpp": "libsteer/root"}
USERS_OF_HEADERS = {"handshake.hpp": "handshake_test.cpp", "retransmit_buffer.hpp": "explorer.cpp"}


def path_of(rule):
    return Path(FOLDERS.get(rule.file, "libsteer/agreement")) / rule.file


def without(rule):
    source = (ROOT / path_of(rule)).read_text()
    pattern = r"\s*".join(map(re.escape, rule.code.split()))
    changed, count = re.subn(pattern, lambda _: rule.instead, source)
    if count != 1:
        sys.exit(f"{rule.file} has {count} places that read {rule.code!r}. Update the rule {rule.name!r}.")
    return changed


def build(rule, folder, compiler, commands, parts):
    changed = folder / path_of(rule)
    changed.parent.mkdir(parents=True)
    changed.write_text(without(rule))
    is_header = changed.suffix == ".hpp"
    name = f"tests/agreement/{USERS_OF_HEADERS[rule.file]}" if is_header else str(path_of(rule))
    command = next(entry["command"] for entry in commands if entry["file"].endswith(name))
    flags = [word for word in shlex.split(command) if word.startswith(("-I", "-D", "-std"))]
    flags += [f"-isystem{folder}" for folder in re.findall(r"-isystem (\S+)", command)]
    others = [part for part in parts if not part.endswith(Path(name).name + ".o")]
    program = folder / "explorer"
    subprocess.run([compiler, f"-I{folder}", *flags, "-w", ROOT / name if is_header else changed, *others,
                    "-o", program], check=True)
    return program


def main(compiler, compile_commands, *parts):
    commands = json.loads(Path(compile_commands).read_text())
    survivors = []
    for rule in RULES:
        with tempfile.TemporaryDirectory() as folder:
            program = build(rule, Path(folder), compiler, commands, parts)
            run = subprocess.run([program, f"--test-case={rule.test}*"], capture_output=True, text=True)
        found = re.search(r"THREW exception: (.*)|values: \w+\( (.*)", run.stdout) if run.returncode == 1 else None
        print(f"{rule.name}: {found[1] or found[2] if found else 'NO TEST FAILS'}", flush=True)
        if not found:
            survivors.append(rule.name)
    return f"These rules can be removed unnoticed: {survivors}" if survivors else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
