"""The tests' own way to read from a process."""
import pytest

from lab import finish


def test_what_follows_a_line_is_left_for_the_end(lab):
    # The first write ends in the middle of a character.
    process = lab.start("sh", "-c", r"printf 'one\ntwo\n\303'; printf 'a\nb\nc\n' >&2; read x; printf '\251'")
    assert process.read_line() == "one\n" and process.read_error_line("b") == "b\n"
    assert finish(process) == ("two\né", "c\n")


@pytest.mark.parametrize("ending, told", [("read x", "in time"), ("exit", "closed its output")])
def test_a_line_that_never_comes_fails_with_the_command_and_what_it_printed(lab, ending, told):
    process = lab.start("sh", "-c", f"echo why >&2; printf 'one\\nhalf'; {ending}")
    assert process.read_line() == "one\n"
    with pytest.raises(AssertionError, match=f"(?s)'sh', '-c'.*{told}.*Its output:\none\nhalf\nIts errors:\nwhy"):
        process.read_line(patience=0.1 if told == "in time" else 60)
