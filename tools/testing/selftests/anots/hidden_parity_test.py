# SPDX-License-Identifier: GPL-2.0
"""On a port that hides parity errors, no way in gives an ANOTS link an active role unasked."""
import ctypes
import errno
import fcntl
import os
import socket
import struct
import subprocess

import pytest
from faults_support import Wire
from tool_support import ending_ldattach, records, show, tool

REFUSAL = "hides parity errors, so one flipped bit would become a wrong value or a wrong command"
IOC_INFO = 0x8040bb00
ACCEPTED = "accept-risk wrong-values"
WARNING = "warning: the port is not known to report parity errors"


@pytest.fixture(name="ch341")
def make_ch341():
    with Wire("blind", 2, "model ch341") as wire:
        yield wire.ttys[0]


@pytest.fixture(name="server")
def make_server():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"127.0.0.1:{server.getsockname()[1]}"


def role_of(port):
    return show(port)["settings"]["role"]


def has_no_link():
    return not any(link["protocol"] == "anots" for link in records(tool("-j show"))[0])


def test_set_after_ldattach(ch341):
    with ending_ldattach():
        subprocess.run(["ldattach", "-s", "1200", "-8", "-e", "-2", "12", ch341], check=True)
        for role in "central", "crate", "bytes":
            tool(f"set {ch341} name other role {role}", 2, REFUSAL)
        assert (role_of(ch341), show(ch341)["name"][:6]) == ("monitor", "anots-")
        tool(f"set {ch341} role central {ACCEPTED}", 0, "")
        tool(f"set {ch341} accept-risk none", 2, "set accept-risk to wrong-values")
        assert role_of(ch341) == "central"
        tool(f"set {ch341} role monitor accept-risk none", 0, "")


def test_attach(ch341, server):
    for port in ch341, f"tcp://{server}":
        tool(f"attach anots {port} role central", 2, REFUSAL)
        assert has_no_link()
        tool(f"attach anots {port} role central {ACCEPTED}", 0, WARNING)
        tool(f"detach {port}")
    # Parity could be switched on afterwards.
    tool(f"attach anots {ch341} format 8N2 role crate", 2, REFUSAL)


def test_a_port_that_may_report_gets_only_the_warning(server):
    with Wire("unknown", 2, "model cdc-acm") as wire:
        for port in wire.ttys[0], f"rfc2217://{server}":
            tool(f"attach anots {port} role central", 0, WARNING)
            tool(f"detach {port}")


def test_apply(ch341, tmp_path):
    def apply(lines, status, cause):
        (tmp_path / "links").write_text(f"[plant]\nprotocol = anots\ntty = {ch341}\n{lines}\n")
        tool(f"apply {tmp_path}/links", status, cause)

    apply("role = central", 1, REFUSAL)
    assert has_no_link()
    apply("", 0, "")
    apply("role = central", 1, REFUSAL)
    assert role_of("plant") == "monitor"
    apply("role = central\naccept-risk = wrong-values", 0, "")
    apply("role = central", 1, REFUSAL)
    assert show("plant")["settings"]["accept-risk"] == "wrong-values"


def test_the_library(ch341):
    def set_words(text):
        words = text.encode().split()
        return library.tl_set(tl, link, (ctypes.c_char_p * (len(words) + 1))(*words))

    tool(f"attach anots {ch341}", 0, WARNING)
    library, tl = ctypes.CDLL(os.environ["BUILD"] + "/lib/libtelelink.so.0"), ctypes.c_void_p()
    library.tl_error.restype = ctypes.c_char_p
    with open(show(ch341)["device"], "rb") as device:
        link, = struct.unpack_from("I", fcntl.ioctl(device, IOC_INFO, bytes(64)))
    assert library.tl_open(ctypes.byref(tl)) == 0
    assert set_words("role crate") == -errno.EINVAL
    assert REFUSAL in library.tl_error(tl).decode()
    assert set_words(f"role crate {ACCEPTED}") == 0
    library.tl_close(tl)
    assert role_of(ch341) == "crate"
