# SPDX-License-Identifier: GPL-2.0
"""Programs that others wrote, against live links: knxd, the kernel's YNL client, tshark."""
import contextlib
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import termios
import threading

from tool_support import LIMIT, Pty, finish, link, show, start, wait_for

KERNEL_TOOLS = os.environ["TELELINK_KERNEL_TOOLS"]
SPEC = "Documentation/netlink/specs/telelink.yaml"


@contextlib.contextmanager
def cable(first, second):
    """Joins two ptys. Yields an event that is set whenever the second has sent."""
    has_sent, done = threading.Event(), threading.Event()

    def carry():
        while not done.is_set():
            for source in select.select([first, second], [], [], 0.2)[0]:
                os.write(first if source == second else second, os.read(source, 4096))
                if source == second:
                    has_sent.set()

    carrier = threading.Thread(target=carry)
    carrier.start()
    try:
        yield has_sent
    finally:
        done.set()
        carrier.join()


def receive(device, patience=LIMIT):
    return device.read(256).hex(" ") if select.select([device], [], [], patience)[0] else ""


def start_knxd(stack, host, has_sent, device, path):
    """knxd crashes if its reset is not answered soon, so a slow machine needs several starts."""
    modes = termios.tcgetattr(host.slave)
    for _ in range(25):
        # A pty drops the parity, and tcsetattr() fails for knxd if nothing else changes.
        termios.tcsetattr(host.slave, termios.TCSANOW, modes)
        has_sent.clear()
        knxd = stack.enter_context(subprocess.Popen(
            ["knxd", "-e", "1.1.1", "-E", "1.1.10:4", "-u", path, "-A", "send-timeout=30000",
             "-b", f"ft12:{host.path}"]))
        stack.callback(knxd.kill)
        assert has_sent.wait(LIMIT), "knxd sent nothing"
        # Its last message of the start-up selects the module's link layer.
        if "a9 00 18 34 56 78 0a" in iter(lambda: receive(device, 5), ""):
            return
        print("# starting knxd again")
        knxd.kill()
        knxd.wait()
    raise AssertionError("knxd did not start")


@contextlib.contextmanager
def knxd_and_module():
    """Yields a group socket of knxd, and the device of the link that plays its module."""
    with contextlib.ExitStack() as stack:
        module = stack.enter_context(link("speed 19200 profile knx role secondary "
                                          "reply-timeout 30s gap 1s"))
        host = stack.enter_context(Pty())
        path = stack.enter_context(tempfile.TemporaryDirectory()) + "/knx"
        device = stack.enter_context(open(f"/dev/telelink/{module.name}", "r+b", buffering=0))
        # knxd gives up when its module resets, so that must be over before it starts.
        module.answer("10 C0 C0 16", "E5")
        has_sent = stack.enter_context(cable(module.master, host.master))
        start_knxd(stack, host, has_sent, device, path)

        client = stack.enter_context(socket.socket(socket.AF_UNIX))
        client.settimeout(LIMIT)
        wait_for(lambda: client.connect_ex(path) == 0)
        tell_knxd(client, "00 26 00 00 00")
        assert hear_knxd(client) == "00 26"
        yield client, device


def tell_knxd(client, text):
    packet = bytes.fromhex(text)
    client.sendall(len(packet).to_bytes(2, "big") + packet)


def hear_knxd(client):
    def take(count):
        data = b""
        while len(data) < count:
            more = client.recv(count - len(data))
            assert more, "knxd has gone"
            data += more
        return data
    return take(int.from_bytes(take(2), "big")).hex(" ")


def test_knxd_exchanges_group_telegrams_with_profile_knx():
    with knxd_and_module() as (client, device):
        # Enough for both FCBs, in both directions.
        for value in ("81", "80", "95"):
            # A write to group 1/2/3 becomes L_Data.req, and gets its L_Data.con.
            tell_knxd(client, f"00 27 0a 03 00 {value}")
            request = receive(device).split()
            assert (request[0], request[4:6], request[7:]) == \
                ("11", ["0a", "03"], ["00", value]), request
            device.write(bytes.fromhex(f"2e bc 11 0a 0a 03 e1 00 {value}"))
            # L_Data.ind: device 1.1.5 writes to group 1/2/4.
            device.write(bytes.fromhex(f"29 bc 11 05 0a 04 e1 00 {value}"))
            assert hear_knxd(client) == f"00 27 11 05 0a 04 00 {value}"


def values(items):
    return {item["name"]: item.get("text", item.get("number")) for item in items}


def test_ynl_works_from_the_specification():
    sys.dont_write_bytecode = True
    sys.path.insert(0, f"{KERNEL_TOOLS}/tools/net/ynl")
    from lib import NlError, YnlFamily

    with link("speed 2400") as far:
        ynl = YnlFamily(SPEC, f"{KERNEL_TOOLS}/Documentation/netlink/genetlink.yaml")
        events, frames = YnlFamily(SPEC, ""), YnlFamily(SPEC, "")
        events.ntf_subscribe("events")
        frames.ntf_subscribe("capture")
        [listed] = [each for each in ynl.dump("link-get", {}) if each["name"] == far.name]
        assert (listed["protocol"], listed["speed"], listed["conditions"]) == ("tc57", 2400, set())
        assert values(listed["setting"])["role"] == "monitor"
        which = {"id": listed["id"]}

        ynl.do("link-set", {"name": far.name, "setting": [
            {"name": "role", "text": "secondary"}, {"name": "stations", "text": "5-6"},
            {"name": "reply-timeout", "number": 30000000}]})
        settings = show(far.path)["settings"]
        assert (settings["role"], settings["reply-timeout"]) == ("secondary", "30s")
        try:
            ynl.do("link-set", {**which, "setting": [{"name": "retries", "number": 11}]})
            raise AssertionError("11 retries were accepted")
        except NlError as refusal:
            assert "retries must be 0 to 10" in str(refusal), refusal

        far.ask("10 49 05 4E 16", "10 0B 05 10 16")
        far.ask("10 40 05 45 16", "E5")
        stations = ynl.dump("station-get", which)
        assert [(each["address"], each["state"]) for each in stations] == [(5, "up"), (6, "down")]
        assert values(stations[0]["station-counter"])["repeats"] == 0
        assert values(ynl.do("link-get", which)["counter"])["rx-frames"] == 2
        ynl.do("link-reset", {**which, "reset": ["counters"]})
        assert values(ynl.do("link-get", which)["counter"])["rx-frames"] == 0

        rows = {(kind, item["name"]): item for message in ynl.dump("describe", which)
                for kind, items in message.items() for item in items}
        assert rows["setting", "role"]["word"] == ["monitor", "primary", "secondary", "balanced"]
        assert rows["setting", "retries"]["max-value"] == 10
        assert rows["counter", "rx-bytes"]["type"] == "count"
        assert rows["station-counter", "timeouts"]["type"] == "error-count"

        events.check_ntf()
        frames.check_ntf()
        told = [(each["name"], each["msg"])
                for each in events.async_msg_queue + frames.async_msg_queue]
        assert told[0][0] == "link-change-ntf", told
        assert [(msg["address"], msg["state"]) for name, msg in told if name == "station-ntf"] == \
            [(5, "up")], told
        assert [(msg["direction"], msg["data"].hex()) for name, msg in told
                if name == "frame-ntf"][-2:] == [("rx", "1040054516"), ("tx", "e5")], told


def test_tshark_decodes_a_capture_of_a_live_link():
    with link("profile iec101 role secondary stations 5 reply-timeout 30s") as far, \
            tempfile.NamedTemporaryFile() as file:
        capture = start(f"capture {far.path} -", stdout=file)
        assert "listening" in capture.stderr.readline()
        far.ask("10 49 05 4E 16", "10 0B 05 10 16")
        far.write("10 49 06 4F 16")
        far.ask("10 40 05 45 16", "10 00 05 05 16")
        far.ask("68 03 03 68 73 05 01 79 16", "10 00 05 05 16")
        far.ask("10 5B 05 60 16", "10 09 05 0E 16")
        capture.send_signal(signal.SIGINT)
        finish(capture, 0, "captured 9 frames")
        fields = ("linkaddr", "ctrl_func_pri_to_sec", "ctrl_func_sec_to_pri")
        decoded = subprocess.run(
            ["tshark", "-n", "-r", file.name, "-d", "rtacser.data,iec60870_101",
             "--disable-protocol", "iec60870_asdu", "-Tfields", "-Eseparator=,",
             "-ertacser.eventtype", *(f"-eiec60870_101.{field}" for field in fields)],
            check=True, capture_output=True, text=True, timeout=4 * LIMIT).stdout
    # Heard (2) or sent (1), the address, and the function of a request or of a reply.
    assert decoded.split() == [
        "0x02,5,9,", "0x01,5,,11", "0x02,6,9,", "0x02,5,0,", "0x01,5,,0",
        "0x02,5,3,", "0x01,5,,0", "0x02,5,11,", "0x01,5,,9"], decoded
