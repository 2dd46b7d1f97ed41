# SPDX-License-Identifier: GPL-2.0
"""The gateway's IEC 104 server, as clients on the guest's loopback see it."""
import ssl
import struct
import subprocess
import time

import pytest
from gateway_support import accepts, make_site, substation, wire  # noqa: F401
from iec_support import PORT, STARTDT, STOPDT, TESTFR, Client
from tool_support import tool, wait_for

INTERROGATE = "6401 0609 0100 000000 14"
SWITCH_ON = "2d01 0609 0100 881300 81"


def serve(site, keys=""):
    outstation = substation(site)
    site.configure(f"[link grid]\niec104 = {PORT}\n{keys}")
    site.start()
    site.expect("grid/1/1/0", cause="termination")
    return outstation


def test_interrogation_and_commands_pass_through(site):
    serve(site, "commands = on")
    client = Client()
    assert client.until("0d")[-1] == "0d0102000100640000" + struct.pack("<fB", 231.4, 0).hex()
    client.ask(INTERROGATE)
    # The gateway's own interrogation, which the outstation's start repeats, is background scan.
    answer = [asdu for asdu in client.until("6401 0a09") if asdu[4:6] != "02"]
    assert answer[0] == "64010709010000000014" and "030114090100c8000002" in answer
    client.ask(SWITCH_ON)
    assert client.until("2d") == ["2d010709010088130081"]
    now = time.gmtime()
    tag = struct.pack("<HBBBBB", now.tm_sec * 1000, now.tm_min, now.tm_hour, now.tm_mday,
                      now.tm_mon, now.tm_year % 100).hex()
    client.ask(f"3a01 0609 0100 881300 01 {tag}")
    assert client.until("3a01 0a")[0] == f"3a010709010088130001{tag}"
    for request, refusal in (("3a01 0600 0100 881300 01 00000000010101", "3a01 47"),
                             ("2d01 0600 0001 881300 01", "2d01 6e"),
                             ("2d01 0600 0100 000001 01", "2d01 6f"),
                             ("0101 0600 0100 881300 01", "0101 6c")):
        client.ask(request)
        client.until(refusal)
    client.put(STOPDT)
    while client.frame()[2] != 0x23:
        pass


def test_the_common_address_chooses_among_the_stations(site):
    wire("iec101", "grid", "role primary stations 1,2 reply-timeout 1s", "role secondary")
    (site.folder / "plant").write_text("[station 1]\n1/100 = float 1\n1/5000 = single off\n"
                                       "[station 2]\n7/100 = float 2\n7/5000 = single off\n")
    site.run("telelink", "simulate", "grid-far", site.folder / "plant", stdin=subprocess.PIPE,
             stdout=subprocess.DEVNULL)
    site.configure(f"[link grid]\niec104 = {PORT}\ncommands = on\ncommon = 255\n"
                   "clock-every = 1h")
    site.start()
    site.expect("grid/1/1/100")
    site.expect("grid/2/7/100")
    assert "refused" not in site.log()
    client = Client()
    client.ask("2d01 0609 0700 881300 01")
    assert client.until("2d")[-1] == "2d010709070088130001"
    site.expect("grid/2/7/5000", cause="confirmation")
    assert not site.on("grid/1/1/5000", cause="confirmation")
    client.ask("6401 0609 ffff 000000 14")
    ends = {client.until("6401 0a09")[-1][8:12] for _ in range(2)}
    assert ends == {"0100", "0700"}


def test_a_standby_takes_over_and_a_dead_station_is_invalid(site):
    outstation = serve(site)
    first, standby = Client(), Client(start=False)
    first.ask(SWITCH_ON)
    first.until("2d01 47")
    for value in range(5):
        outstation.stdin.write(f"1/100 = float {value}\n".encode())
    site.expect("grid/1/1/100", value=4)
    first.until("2401 03")
    unconfirmed = first.until("2401 03", acknowledge=False)
    standby.put(STARTDT)
    first.await_end()
    assert standby.until("2401 03", acknowledge=False) == unconfirmed

    site.kill()
    site.start()
    wait_for(lambda: accepts(PORT))
    client = Client()
    assert [struct.unpack("<f", bytes.fromhex(client.until("2401 03")[-1][18:26]))[0]
            for _ in range(4)] == [1, 2, 3, 4]
    tool("sim set gw-grid cut 1")
    assert client.until("0d01 03")[-1] == "0d01030001006400000000804080"
    client.ask(INTERROGATE)
    client.until("6401 47")


def test_odd_clients_are_dropped_and_hold_up_nobody(site):
    serve(site, "t1 = 2s\nt3 = 1s\nk = 2")
    silent = [Client(start=False) for _ in range(10)]
    for garbage in b"GET / HTTP/1.0\r\n", b"\x68\x04\x01\x00\x02\x00", b"\x68\x02\x00\x00":
        client = Client(start=False)
        client.socket.sendall(garbage)
        client.await_end()
    lazy = Client()
    lazy.await_end()
    assert len([frame for frame in lazy.frames if frame and not frame[2] & 1]) == 2
    silent[-1].await_end()
    assert silent[-1].frames[0][2] == TESTFR
    Client().until("0d")
    assert "within t1" in site.log() and "never sent" in site.log()


def test_only_the_allowed_and_the_certified_get_in(site):
    for name in "ours", "stranger":
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj",
                        f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem"],
                       cwd=site.folder, check=True, capture_output=True)

    def context(name):
        tls = ssl.create_default_context(cafile=site.folder / "ours.pem")
        tls.check_hostname = False
        if name:
            tls.load_cert_chain(site.folder / f"{name}.pem", site.folder / f"{name}.key")
        return tls

    ours = site.folder / "ours"
    serve(site, f"ca = {ours}.pem\ncertificate = {ours}.pem\nkey = {ours}.key")
    for tls in None, context(None), context("stranger"):
        with pytest.raises((OSError, AssertionError, IndexError)):
            Client(tls)
    Client(context("ours")).until("0d")

    site.kill()
    site.configure(f"[link grid]\niec104 = {PORT}\nallow = 127.0.0.2/31")
    site.start()
    wait_for(lambda: accepts(PORT))
    Client(start=False).await_end()
    assert "127.0.0.1 is not let in" in site.log()
