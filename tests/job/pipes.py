"""Child processes whose every read and wait has a deadline. The benchmarks use this file too."""
import io
import os
import select
import subprocess
import time

# Seconds: far more than anything takes, so that only a hang reaches it.
PATIENCE = int(os.environ.get("STEER_TEST_PATIENCE", "180"))
LONG_PATIENCE = 20 * PATIENCE  # for a whole build, or a whole run of a benchmark


def read_block(pipe, deadline):
    """The next bytes of a pipe or a terminal. They are empty at its end, and None if none came by the deadline."""
    poll = select.poll()
    poll.register(pipe, select.POLLIN)
    return os.read(pipe, 2**16) if poll.poll(1000 * max(deadline - time.monotonic(), 0)) else None


def read_terminal(terminal, words, shown=b""):
    """Adds to what the terminal has shown, until that has the words."""
    deadline = time.monotonic() + PATIENCE
    while words not in shown:
        block = read_block(terminal, deadline)
        assert block and time.monotonic() < deadline, f"the terminal never showed {words}, but only {shown}"
        shown += block
    return shown


def as_text(printed):
    return printed.decode().replace("\r\n", "\n").replace("\r", "\n")


class Process(subprocess.Popen):
    """Its pipes carry text. Read them only through these methods. `communicate` returns all that is left."""

    def __init__(self, command, **options):
        super().__init__([str(word) for word in command], **options)
        self.stdin = self.stdin and io.TextIOWrapper(self.stdin, encoding="utf-8")
        self.printed = {self.stdout: bytearray(), self.stderr: bytearray()}
        self.returned = dict.fromkeys(self.printed, 0)  # how many of those bytes have been returned as lines

    def read_line(self, patience=PATIENCE):
        return self.line_of(self.stdout, time.monotonic() + patience)

    def read_error_line(self, having="", after=""):
        """The next line that has the words `having`. Each line before it must have the words `after`."""
        deadline = time.monotonic() + PATIENCE
        while having not in (line := self.line_of(self.stderr, deadline)):
            if after not in line:
                self.fail(f"printed {line!r} where a line with {having!r} was expected")
        return line

    def line_of(self, pipe, deadline):
        printed, start = self.printed[pipe], self.returned[pipe]
        while not (end := printed.find(b"\n", start) + 1):
            block = read_block(pipe.fileno(), deadline)
            if block == b"":
                self.fail("closed its output before the line that was expected")
            printed += block or b""
            if time.monotonic() >= deadline:
                self.fail("did not print the line that was expected in time")
        self.returned[pipe] = end
        return as_text(printed[start:end])

    def wait(self, timeout=PATIENCE):
        return super().wait(timeout)

    def communicate(self, input=None, timeout=PATIENCE):
        pipes = self.stdout, self.stderr
        try:
            rests = super().communicate(input and input.encode(), timeout)
        except subprocess.TimeoutExpired as late:
            for pipe, rest in zip(pipes, (late.stdout, late.stderr)):
                self.printed[pipe] += rest or b""
            self.fail(f"did not end in {timeout} s")
        return tuple(pipe and as_text(self.printed[pipe][self.returned[pipe]:] + rest)
                     for pipe, rest in zip(pipes, rests))

    def fail(self, what):
        told = [f"{self.args} {what}."]
        for name, pipe in [("output", self.stdout), ("errors", self.stderr)]:
            if pipe:
                last_words = b"" if pipe.closed else read_block(pipe.fileno(), time.monotonic() + 0.1)
                self.printed[pipe] += last_words or b""
                told.append(f"Its {name}:\n{self.printed[pipe][-20000:].decode(errors='replace')}")
        raise AssertionError("\n".join(told)) from None
