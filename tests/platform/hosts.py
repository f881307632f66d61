"""Hosts for tests: network namespaces, whose addresses exist only inside them."""

import contextlib
import shutil
import subprocess

import pytest

from lotcore_worker import children


def _can_make_hosts():
    if not all(map(shutil.which, ("unshare", "nsenter", "ip", "redis-server"))):
        return False
    trial = ["unshare", "--net", "--mount", "ip", "link", "add", "one", "type", "veth", "peer", "name", "other"]
    return subprocess.run(trial, capture_output=True).returncode == 0


needs_hosts = pytest.mark.skipif(not _can_make_hosts(), reason="needs root, network namespaces, ip and redis-server")


class Host:
    def __init__(self, holder):
        self.pid = holder.pid

    def command(self, *arguments, folder="/"):
        return ["nsenter", f"--target={self.pid}", "--net", "--mount", f"--wdns={folder}", *map(str, arguments)]

    def run(self, *arguments):
        subprocess.run(self.command(*arguments), check=True)


@contextlib.contextmanager
def new_host():
    """It has only its own loopback, and lasts as long as the process that holds it."""
    command = ["unshare", "--net", "--mount", "sh", "-c", "ip link set lo up && echo ready && exec cat"]
    with children.spawn(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b"ready\n"
        yield Host(holder)


def connect(one, one_address, other, other_address):
    one.run("ip", "link", "add", "cable", "type", "veth", "peer", "name", "cable", "netns", other.pid)
    for host, address in ((one, one_address), (other, other_address)):
        host.run("ip", "address", "add", f"{address}/30", "dev", "cable")
        host.run("ip", "link", "set", "cable", "up")
