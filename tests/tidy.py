"""Runs clang-tidy on sources, several at a time. Usage: tidy.py BUILD_FOLDER SOURCE...

Most of clang-tidy's time goes into headers, so the sources of one folder and one set of flags are joined and read as
one. A batch with a finding is read again file by file, and only that counts, since files that are right may clash.
"""
import json
import os
import re
import shlex
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

CONFIG = Path(__file__).resolve().parent.parent / ".clang-tidy"
# A name that a line at the margin declares, unless it is a member's.
DECLARED = re.compile(r"^(?:struct|class|enum class|enum) (\w+)"
                      r"|^(?!using |namespace )[a-zA-Z][^(={\n]*[ *&](\w+)(?:[({;]| =)", re.M)
ALIAS = re.compile(r"^using (?:\w+::)*(\w+)(?: = .*)?;", re.M)
LARGEST_BATCH = 12


def read_commands(build):
    """Each source's ways of being compiled, without GCC's precompiled header, which Clang cannot read."""
    commands = defaultdict(list)
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(re.sub(r" -include \S*cmake_pch\.hxx", "", entry["command"]))
        commands[Path(entry["file"])].append((entry["directory"], tuple(words[:words.index("-o")])))
    return commands


def make_batches(sources, commands):
    """Parts the sources so that no batch has two that seem to give one name two meanings."""
    kinds = defaultdict(list)
    for source in sources:
        text = source.read_text()
        alone = source.suffix != ".cpp" or len(commands[source]) != 1 or re.search(r"^#\s*(define|undef)", text, re.M)
        batches = kinds[source if alone else (source.parent, commands[source][0])]
        declared = {kind or other: source for kind, other in DECLARED.findall(text)}
        declared |= {alias[1]: alias[0] for alias in ALIAS.finditer(text)}
        for members, names in batches:
            if len(members) < LARGEST_BATCH and all(names[name] == declared[name] for name in names.keys() & declared):
                members.append(source)
                names |= declared
                break
        else:
            batches.append(([source], declared))
    return sorted((members for batches in kinds.values() for members, _ in batches), key=len, reverse=True)


def join_batches(batches, commands, folder):
    """Writes the batches as files, with commands for them and the sources. Gives the file to read for each."""
    files = []
    commands = dict(commands)
    for number, batch in enumerate(batches):
        if len(batch) == 1:
            files.append(batch[0])
            continue
        joined = folder / f"batch{number}.cpp"
        joined.write_text("".join(source.read_text() for source in batch))
        directory, words = commands[batch[0]][0]
        commands[joined] = [(directory, (*words, "-iquote", str(batch[0].parent)))]
        files.append(joined)
    entries = [{"directory": directory, "file": str(file), "arguments": [*words, "-c", str(file)]}
               for file, ways in commands.items() for directory, words in ways]
    (folder / "compile_commands.json").write_text(json.dumps(entries))
    return files


def main(build, *sources):
    folder = Path(build).resolve() / "lint"
    folder.mkdir(exist_ok=True)
    commands = read_commands(folder.parent)
    batches = make_batches([Path(source).resolve() for source in sources], commands)
    files = join_batches(batches, commands, folder)

    def tidy(file):
        return subprocess.run(["clang-tidy-22", "-p", folder, f"--config-file={CONFIG}", "--quiet", file],
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)

    def passes(file, batch):
        runs = [tidy(file)]
        if runs[0].returncode != 0 and len(batch) > 1:
            print(f"{file} has a finding, so its {len(batch)} files are read one by one.", flush=True)
            runs = [tidy(source) for source in batch]
        failed = [run for run in runs if run.returncode != 0]
        for run in failed:
            print(run.stdout, flush=True)
        return not failed

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return 0 if all(list(pool.map(passes, files, batches))) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
