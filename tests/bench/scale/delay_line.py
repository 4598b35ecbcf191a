"""A link with a delay, for the network namespace that it runs in. What is sent to NET.2 comes back to this host, that
much later, as from there. It works on packets, so TCP meets the delay itself. Usage: delay_line.py NAME NET SECONDS"""
import collections
import fcntl
import os
import select
import struct
import subprocess
import sys
import time

TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454ca, 0x1, 0x1000

name, net, delay = sys.argv[1], sys.argv[2], float(sys.argv[3])
line = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
fcntl.ioctl(line, TUNSETIFF, struct.pack("16sH22x", name.encode(), IFF_TUN | IFF_NO_PI))
subprocess.run(["ip", "address", "add", f"{net}.1/24", "dev", name], check=True, timeout=60)
subprocess.run(["ip", "link", "set", name, "up", "mtu", "65000", "txqueuelen", "10000"], check=True, timeout=60)
print("up", flush=True)

on_the_way = collections.deque()
while True:
    if select.select([line], [], [], max(on_the_way[0][0] - time.monotonic(), 0) if on_the_way else None)[0]:
        on_the_way.append((time.monotonic() + delay, memoryview(os.read(line, 65536))))
    while on_the_way and on_the_way[0][0] <= time.monotonic():
        packet = on_the_way.popleft()[1]
        if packet[0] >> 4 == 4:  # swapping the two addresses changes no checksum
            os.writev(line, [packet[:12], packet[16:20], packet[12:16], packet[20:]])
