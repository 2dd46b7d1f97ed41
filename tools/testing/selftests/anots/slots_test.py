# SPDX-License-Identifier: GPL-2.0
"""A slot's words and error bits, through simulate, read, decode and the gateway."""
import signal
import subprocess

from gateway_support import EXAMPLES, make_site, wire  # noqa: F401
from tool_support import Pty, finish, records, show, start, tool, wait_for

PATIENT = "reply-timeout 30s gap 5s"


def alarms(site):
    told = site.on("plant/alarms")
    return {alarm["id"]: alarm for alarm in told[-1]["alarms"]} if told else {}


def test_the_gateway_follows_the_error_bits(site, monkeypatch):
    def configure(keys):
        site.configure(f"[link plant]\nread-every = 1s\n{keys}", f"control = {site.folder}/socket")

    monkeypatch.setenv("TELELINK_GATEWAY", f"{site.folder}/socket")
    wire("anots", "plant", "role central reply-timeout 5s", "role crate reply-timeout 5s")
    crate = site.run("telelink", "simulate", "plant-far", f"{EXAMPLES}/crate.conf",
                     stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0)
    configure("slots = 4, 6")
    site.start()
    site.expect("plant/4/4/2", value=2, bits="1", quality=[])
    site.expect("plant/6/6/1", value=0x100, card_errors="8", quality=["invalid"])
    site.expect("plant/6/6/3", value=77, quality=["invalid"])
    wait_for(lambda: list(alarms(site)) == ["plant/card-error/6"])
    assert alarms(site)["plant/card-error/6"]["address"] == 6

    # A read of the data alone must not make the retained value look good.
    crate.stdin.write(b"6/3 = 78\n")
    wait_for(lambda: records(tool("-j read plant 6/3"))[0]["value"] == 78)
    crate.stdin.write(b"4 crate-status = 0x80\n")
    site.expect("plant/4/4/3", status=0x80, crate_errors="7", quality=["invalid"])
    wait_for(lambda: "plant/crate-error/4" in alarms(site))
    assert not site.on("plant/6/6/3", quality=[])
    tool("write plant 4/7 word 1", 4, "unknown whether the card took the word")

    # An alarm ends when its bit is no error any more, or when its word is no longer read.
    tool("set plant crate-error-bits 0x7f")
    site.expect("plant/4/4/3", status=0x80, quality=[])
    configure("slots = 4, 6\nfunctions = 3")
    site.gateway.send_signal(signal.SIGHUP)
    site.expect("plant/6/6/3", quality=[])
    wait_for(lambda: not alarms(site))


def test_simulate_prints_only_the_writes_that_it_has_carried_out():
    with Pty() as far:
        tool(f"attach anots {far.path}")
        tool(f"simulate {far.path} {EXAMPLES}/crate.conf", 1, "needs role crate")
        tool(f"set {far.path} role crate reply-timeout 10ms")
        far.write("E5 01 00")
        wait_for(lambda: show(far.path)["counters"]["timeouts"])
        tool(f"set {far.path} {PATIENT}")
        crate = start(f"-j simulate {far.path} {EXAMPLES}/crate.conf", stdin=subprocess.PIPE)
        assert "function 7 for slot 5 is passed over: too late" in crate.stderr.readline()
        far.ask("65", "00 00 00")
        far.ask("26", "00 00 01")
        far.ask("E5 34 12", "00")
        far.ask("65", "00 34 12")
        crate.terminate()
        assert [(each["point"], each["value"]) for each in records(finish(crate))] == [
            ("5/7", 0x1234)]


def test_a_monitor_judges_as_its_link_does():
    with Pty() as far:
        tool(f"attach anots {far.path} crate-error-bits 0x0f crate-good-status 3 {PATIENT}")
        monitor = start(f"-j monitor {far.path}")
        assert "listening" in monitor.stderr.readline()
        far.write("65 83 01 00  65 00 01 00")
        frames = records(monitor.stdout.readline() + monitor.stdout.readline())
    finish(monitor, 0, "")
    assert [frame["values"][0]["crate_errors"] for frame in frames] == ["none", "0,1"]
