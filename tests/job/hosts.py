"""Several hosts on this machine. Each has its own network, name and process numbers, and none has a way out.

Every host has an interface "fast" on 10.1.0.0/24 and one "slow" on 10.2.0.0/24, and their names mean the second.
"""
import shutil
import subprocess

import pytest

from lab import PATIENCE


class Hosts:
    def __init__(self, lab, *names):
        if not all(map(shutil.which, ["ip", "unshare", "nsenter"])):
            pytest.skip("There is no ip, unshare or nsenter. Install iproute2 and util-linux.")
        trial = subprocess.run("unshare --net --pid --fork --mount-proc true".split(),
                               capture_output=True, text=True, timeout=PATIENCE)
        if trial.returncode != 0:
            pytest.skip(f"This user may not make network namespaces ({trial.stderr.strip()}). "
                        "Run the tests as root, with CAP_SYS_ADMIN.")
        self.lab, self.names, self.holders = lab, names, {}
        lab.write("hosts", "127.0.0.1 localhost\n" + "".join(f"{self.address(n, 'slow')} {n}\n" for n in names))
        self.hold("switch")
        self.do("switch", "for net in fast slow; do ip link add name $net up type bridge; done")
        for name in names:
            self.hold(name)
            for net in ["fast", "slow"]:
                lab.run("nsenter", "-t", self.holders["switch"], "--net", "ip", "link", "add", "name", f"{net}-{name}",
                        "up", "master", net, "type", "veth", "peer", "name", net, "netns", self.holders[name])
                self.do(name, f"ip address add {self.address(name, net)}/24 dev {net}; ip link set {net} up")

    def hold(self, name):
        """The namespaces last as long as their first process, which waits for the end of its input."""
        script = f"hostname {name}; ip link set lo up; mount --bind hosts /etc/hosts; echo up; cat"
        parent = self.lab.start("unshare", "--net", "--uts", "--pid", "--fork", "--mount-proc", "sh", "-ec", script)
        assert parent.read_line() == "up\n"
        self.holders[name] = child_of(parent)

    def address(self, name, net):
        return f"10.{1 if net == 'fast' else 2}.0.{self.names.index(name) + 1}"

    def on(self, name):
        """The words in front of a command that run it there."""
        return ["nsenter", "-t", self.holders[name], "--net", "--uts", "--pid", "--mount", f"--wd={self.lab.folder}"]

    def do(self, name, script):
        return self.lab.run(*self.on(name), "sh", "-ec", script)

    def bytes_through(self, name, net):
        return sum(int(row.split()[column]) for row in self.do(name, "cat /proc/net/dev").splitlines()
                   for column in (1, 9) if row.split()[0] == f"{net}:")

    def wall(self, name, *others):
        """It can no longer reach them."""
        for other in others:
            self.do(name, "; ".join(f"ip route add blackhole {self.address(other, net)}" for net in ["fast", "slow"]))


def child_of(process):
    """What nsenter or unshare has started."""
    return int(subprocess.check_output(["pgrep", "-P", str(process.pid)], timeout=PATIENCE))
