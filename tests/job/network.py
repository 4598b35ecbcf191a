"""What lies between a client and a job: proxies, and wires on loopback that a test can slow down, cut and alter."""
import json
import re
import socket
import struct
import threading
import time
from pathlib import Path

from lab import wait_until


class Wire:
    """Leads to the port of an endpoint, with so many bytes a second on the way back.

    Its threads wait with no deadline, since no test waits for them, and `close` ends them.
    """

    def __init__(self, endpoint, rate=None):
        self.target = ("127.0.0.1", int(endpoint.rpartition(":")[2]))
        self.rate = rate
        self.change = lambda block, is_way_back, number: block
        self.is_up = threading.Event()
        self.is_up.set()
        self.sockets = set()
        self.carried = []  # by each connection, both ways
        self.line = threading.Lock()
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.place = f"127.0.0.1:{self.listener.getsockname()[1]}"
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        while True:
            try:
                near = self.listener.accept()[0]
            except OSError:
                return
            try:
                far = socket.create_connection(self.target)
            except OSError:
                near.close()
                continue
            self.sockets |= {near, far}
            self.carried.append(0)
            for ends in [(near, far, False), (far, near, True)]:
                ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                threading.Thread(target=self.carry, args=(*ends, len(self.carried) - 1), daemon=True).start()

    def carry(self, source, sink, is_way_back, number):
        try:
            while block := source.recv(16384 if self.rate else 262144):
                self.is_up.wait()
                if self.rate and is_way_back:
                    with self.line:
                        time.sleep(len(block) / self.rate)
                self.carried[number] += len(block)
                sink.sendall(self.change(block, is_way_back, number))
        except OSError:
            pass
        self.end(sink)
        self.sockets.discard(source)

    @staticmethod
    def end(one):
        try:
            one.shutdown(socket.SHUT_RDWR)
        except OSError:
            pass

    def cut(self):
        """What is on its way is lost. New connections work."""
        for one in list(self.sockets):
            try:
                one.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            except OSError:
                pass
            self.end(one)

    def close(self):
        self.end(self.listener)
        self.listener.close()
        self.is_up.set()
        self.cut()


def wire(lab, endpoint, rate=None):
    made = Wire(endpoint, rate)
    lab.at_close.append(made.close)
    return made


class Proxy:
    """A steer-proxy with a folder of its own, unless it is given the lab's."""

    def __init__(self, lab, name, *options, shares_folder=False, prefix=()):
        self.lab, self.prefix = lab, prefix
        self.folder = lab.steer_dir if shares_folder else lab.folder / name
        self.log = lab.folder / f"{name}.log"
        self.command = [*prefix, "sh", "-c", 'exec "$@" 2>>"$0"', self.log, "steer-proxy", "--json", "--name", name,
                        *options]
        self.start()

    def start(self):
        self.process = self.lab.start(*self.command, STEER_DIR=self.folder)
        try:
            ready = json.loads("".join(self.process.read_line() for _ in range(5)))
        except AssertionError as failure:
            raise AssertionError(self.log.read_text()) from failure
        self.endpoint, self.file = ready["endpoint"], Path(ready["file"])

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def behind(self, through):
        """A copy of its file that leads over that wire."""
        copy = self.lab.folder / f"wired-{self.file.name}"
        copy.write_text(json.dumps({**json.loads(self.file.read_text()), "endpoint": f"tcp://{through.place}"}))
        return copy

    def wait_for_jobs(self, count=1):
        """Until the clients of its folder find so many jobs behind a proxy."""
        def jobs():
            return json.loads(self.lab.run(*self.prefix, "steer", "--json", "list", STEER_DIR=self.folder))
        wait_until(lambda: sum(bool(job["proxy"]) for job in jobs()) >= count)

    def wait_for_log(self, words, times=1):
        wait_until(lambda: self.log.read_text().count(words) >= times)


def export(lab, name, *options, rate=None, **variables):
    """A contact file that leads over a new wire to the job's one port."""
    through = wire(lab, lab.steer("list", **variables)[0]["endpoint"], rate)
    lab.steer("contact", "-o", name, "--via", through.place, *options, **variables)
    return lab.folder / name, through


def descriptors(pid):
    found = []
    for path in Path(f"/proc/{pid}/fd").iterdir():
        try:
            found.append(str(path.readlink()))
        except OSError:
            pass
    return found


def tcp_sockets(pid, state):
    """The local address and port of each, in the state "listening" or "connected"."""
    own = descriptors(pid)
    rows = [row.split() for row in Path(f"/proc/{pid}/net/tcp").read_text().splitlines()[1:]]
    return sorted((socket.inet_ntoa(struct.pack("=I", int(row[1][:8], 16))), int(row[1][9:], 16)) for row in rows
                  if row[3] == {"listening": "0A", "connected": "01"}[state] and f"socket:[{row[9]}]" in own)


def resident(pid):
    """In MiB."""
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024
