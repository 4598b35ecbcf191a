"""Lists the tests that the last run of CTest did not run, and why. Usage: list_skipped.py BUILD_FOLDER"""
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

TESTS = Path(sys.argv[1]) / "tests"


def skipped_by_pytest():
    for report in sorted(TESTS.glob("job/reports/*.xml")):
        for case in ElementTree.parse(report).iter("testcase"):
            for skip in case.iter("skipped"):
                yield f"job.{report.stem} {case.get('name')}: {skip.get('message')}"


def doctest_cases(program, *options):
    listing = subprocess.run([program, "--list-test-cases", *options], capture_output=True, text=True, timeout=180)
    return {line for line in listing.stdout.splitlines() if not line.startswith("[doctest]")}


def skipped_by_doctest():
    for program in filter(Path.exists, [TESTS / "agreement/agreement", TESTS / "unit/unit"]):
        for case in sorted(doctest_cases(program, "--no-skip") - doctest_cases(program)):
            yield f'{program.name} "{case}": It takes minutes. `./run soak` runs it.'


skipped = [*(TESTS / "left_out.txt").read_text().splitlines(), *skipped_by_doctest(), *skipped_by_pytest()]
print("\n  ".join(["These tests were skipped:", *skipped]) if skipped else "No test was skipped.")
