# SPDX-License-Identifier: GPL-2.0
"""telelink-gateway between simulated stations and a real mosquitto."""
import os
import random
import signal
import socket
import subprocess
import threading
import time

from gateway_support import EXAMPLES, make_site, substation, wire  # noqa: F401
from tool_support import LIMIT, show, tool, wait_for

KILLS = 1000 if os.environ.get("TEST_LONG") else 25
SWITCH = {"address": 1, "point": "1/5000", "type": "single", "value": "on", "select": True}


def test_values_state_reload_and_metrics(site):
    site.configure("[link grid]\n[link heat]\nmeters = 12345678, 12399999\nread-every = 1h")
    outstation = substation(site)
    site.start()
    assert site.expect("grid/1/1/100")["value"] == 231.4
    site.expect("heat/state", present=False)
    outstation.stdin.write(b"1/100 = float 17.5\n")
    site.expect("grid/1/1/100", value=17.5, cause="spontaneous")

    wire("mbus", "heat", "role primary reply-timeout 1s", "role secondary")
    site.run("telelink", "simulate", "heat-far", f"{EXAMPLES}/meters.conf",
             stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
    assert "17.5" in tool("read grid")
    site.configure("[link grid]\nread-evry = 1s")
    site.gateway.send_signal(signal.SIGHUP)
    wait_for(lambda: "did you mean" in site.log() and "stay as they were" in site.log())
    site.configure("[link grid]\n[link heat]\nmeters = 12345678, 12399999\nread-every = 2s")
    site.gateway.send_signal(signal.SIGHUP)
    site.expect("heat/12345678/volume", value=304.663, unit="m3")
    site.expect("heat/12399999/energy", value=37351000)
    assert "\ntelelink_gateway_broker_connected 1\n" in tool("metrics")

    # A broker that has forgotten everything learns the last values again.
    site.broker.kill()
    site.broker.wait()
    site.heard.clear()
    site.start_broker()
    site.expect("grid/1/1/100", value=17.5)
    site.expect("grid/state", stations=[{"address": 1, "state": "up"}])
    site.gateway.terminate()
    assert site.gateway.wait() == 0
    site.expect("status", online=False)


def test_each_command_has_one_result(site):
    site.configure("[link grid]\ncommands = on\n[link other]")
    outstation = substation(site)
    site.start()
    site.expect("grid/1/1/100")
    assert site.result("grid", id="a", **SWITCH) == "confirmed"
    assert site.result("other", id="b", **SWITCH) == "refused commands are off for this link"
    assert site.result("grid", id="c", expires=5, **SWITCH) == "refused it has expired"
    assert "retained" in site.result("grid", "-r", id="d", **SWITCH)
    assert "invalid expires" in site.result("grid", id="e", expires=None, **SWITCH)
    assert "no key 'selct'" in site.result("grid", id="f", selct=True, **SWITCH)
    assert "id is missing" in site.result("grid", **SWITCH)
    assert site.result("grid", id=7, **{**SWITCH, "point": "1/9"}).startswith("refused")

    outstation.send_signal(signal.SIGSTOP)
    site.command("grid", id="g", **{**SWITCH, "select": False})
    wait_for(lambda: show("grid-far")["unread"])
    site.kill()
    outstation.send_signal(signal.SIGCONT)
    for repeat in "a", "g":
        site.command("grid", id=repeat, **SWITCH)
    site.start()
    site.expect("grid/result", id="g", result="unknown")
    assert site.result("grid", id="h", **{**SWITCH, "value": "off"}) == "confirmed"
    results = {body["sequence"]: body["id"] for body in site.on("grid/result")}
    assert list(results.values()) == [*"acdef", None, 7, "g", "h"]
    # The station has had a select and an execute of a and of h, and g once.
    assert len({body["sequence"] for body in site.on("grid/1/1/5000", cause="confirmation")}) == 5


def test_a_standing_command_outlives_a_restart_only_within_its_lease(site):
    wire("krefeld", "north", "role primary stations 1", "role secondary stations 1", 2400)
    site.run("telelink-lsa", "simulate", "north-far", stdout=subprocess.DEVNULL)
    site.configure("[link north]\ncommands = on")
    site.start()
    site.expect("north/state", stations=[{"address": 1, "state": "up"}])
    assert "needs 'for'" in site.result("north", id=1, program=3)
    assert site.result("north", id=2, program=3, **{"for": "12s"}) == "sent"
    site.expect("north/1/message", telegram="feedback", program=3)
    for commanded in True, False:
        site.kill()
        site.expect("status", online=False)
        site.heard.clear()
        site.start()
        assert site.expect("north/state", present=True)["commanded"] == commanded
        site.expect("north/state", commanded=False)


def test_anots_slots_are_polled(site):
    wire("anots", "plant", "role central reply-timeout 1s", "role crate", 1200)
    crate = site.run(f"{os.environ['BUILD']}/examples/anots-crate", "plant-far",
                     stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0)
    crate.stdin.write(b"5 0xabcd\n")
    site.configure("[link p*t]\nslots = 4-5\nread-every = 1s")
    site.start()
    site.expect("plant/5/5/3", value=0xabcd)
    wait_for(lambda: len(site.on("plant/4/4/3")) >= 2)


def test_a_road_station_is_read_and_its_clock_kept(site):
    wire("tls", "road", "role primary stations 5 reply-timeout 1s", "role secondary stations 5")
    with open(site.folder / "orders", "w") as orders:
        site.run("telelink", "-j", "simulate", "road-far", f"{EXAMPLES}/road.conf",
                 stdin=subprocess.PIPE, stdout=orders)
    site.configure("[link road]\nclock-every = 2s")
    site.start()
    site.expect("road/5/3/1/air-temperature", value=-3.5)
    wait_for(lambda: (site.folder / "orders").read_text().count("clock") >= 2)


def test_the_watchdog_is_fed(site, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"{site.folder}/notify")
        manager.settimeout(LIMIT)
        monkeypatch.setenv("NOTIFY_SOCKET", manager.getsockname())
        monkeypatch.setenv("WATCHDOG_USEC", "1000000")
        site.configure("")
        site.start()
        heard = []
        while heard.count(b"WATCHDOG=1") < 3 or b"READY=1" not in heard:
            heard += manager.recv(256).split()


class Numbers(threading.Thread):
    """A station that sends numbered messages. Each write returns once it is acknowledged."""

    def __init__(self, size=4):
        super().__init__(daemon=True)
        self.count, self.size, self.stopped = 0, size, False
        wire("iec103", "bay", "role primary stations 1 reply-timeout 5s",
             "role secondary stations 1", 460800)
        self.start()

    def run(self):
        with open("/dev/telelink/bay-far", "wb", buffering=0) as device:
            while not self.stopped:
                device.write(self.count.to_bytes(self.size, "big"))
                self.count += 1

    def check(self, site):
        self.stopped = True
        wait_for(lambda: not self.is_alive())
        last = (self.count - 1).to_bytes(self.size, "big").hex()
        while not site.on("bay/1/message", data=last):
            heard = len(site.heard)
            wait_for(lambda: len(site.heard) > heard or site.on("bay/1/message", data=last))
            time.sleep(0.5)
        first = {}
        for body in site.on("bay/1/message"):
            assert first.setdefault(body["sequence"], body["data"]) == body["data"]
        assert [int(data, 16) for data in first.values()] == list(range(self.count))
        assert list(first) == sorted(first)
        print(self.count, "messages,", len(site.on("bay/1/message")), "publications")


def test_nothing_is_lost_or_doubled_by_kills(site):
    rng = random.Random(1)
    site.configure("[link bay]")
    numbers = Numbers()
    for turn in range(KILLS):
        taken = numbers.count
        site.start()
        if turn % 4:
            wait_for(lambda: numbers.count > taken)
        time.sleep(rng.uniform(0, 0.3))
        if turn % 20 == 10:
            site.stop_broker()
            site.start_broker()
        site.kill()
    site.start()
    numbers.check(site)


def test_an_answer_that_was_not_stored_comes_again(site):
    wire("mbus", "heat", "role primary stations 3 reply-timeout 2s", "role secondary")
    site.run("telelink", "simulate", "heat-far", f"{EXAMPLES}/meters.conf",
             stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
    site.configure("[link heat]\nread-every = 100ms")
    rng = random.Random(2)
    for _ in range(KILLS // 5):
        taken = len(site.on("heat/3/volume"))
        site.start()
        wait_for(lambda: len(site.on("heat/3/volume")) > taken)
        time.sleep(rng.uniform(0, 0.3))
        site.kill()
    site.configure("[link heat]")
    site.start()
    time.sleep(3)

    def is_even():
        """A readout has 36 bytes more than an acknowledgement."""
        counters = show("heat")["counters"]
        readouts = {body["sequence"] for body in site.on("heat/3/volume")}
        return 36 * len(readouts) == counters["rx-bytes"] - counters["rx-frames"]

    wait_for(is_even)


def test_the_broker_may_want_tls_and_a_password(site):
    subprocess.run("openssl req -x509 -newkey ed25519 -nodes -subj /CN=localhost -keyout key "
                   "-addext subjectAltName=IP:127.0.0.1 -out pem && "
                   "mosquitto_passwd -b -c users box secret", shell=True, cwd=site.folder,
                   check=True, capture_output=True)
    site.stop_broker()
    with open(site.folder / "broker.conf", "a") as file:
        file.write(f"listener 18832 127.0.0.1\ncertfile {site.folder}/pem\n"
                   f"keyfile {site.folder}/key\npassword_file {site.folder}/users\n")
    site.start_broker()
    (site.folder / "gateway.conf").write_text(
        f"spool = {site.folder}/spool\n[mqtt]\nport = 18832\nca = {site.folder}/pem\nuser = box\n"
        f"password-file = {site.folder}/password\n")
    (site.folder / "password").write_text("wrong\n")
    site.start()
    wait_for(lambda: "Not authorized" in site.log())
    (site.folder / "password").write_text("\ufeffsecret\r\n")
    site.expect("status", online=True)


def test_a_full_disk_makes_the_station_hold_its_data(site):
    disk = site.folder / "disk"
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=20M", "disk", disk], check=True)
    site.configure("[link bay]", f"spool = {disk}/spool")
    site.start()
    numbers = Numbers(200)
    site.expect("bay/1/message")
    subprocess.run(["dd", "if=/dev/zero", f"of={disk}/ballast", "bs=1M"], capture_output=True)
    site.expect("status", taking=False)
    wait_for(lambda: show("bay")["unread"] == 32)
    held = numbers.count
    time.sleep(2)
    assert numbers.count <= held + 1 and "stations hold their data" in site.log()
    (disk / "ballast").unlink()
    wait_for(lambda: numbers.count > held + 40)
    numbers.check(site)
    site.kill()
    subprocess.run(["umount", disk], check=True)


def test_the_spool_keeps_to_its_limit(site):
    site.configure("[link bay]", "spool-megabytes = 1")
    site.stop_broker()
    site.start()
    numbers = Numbers(240)
    while "bay/held" not in site.log():
        count = numbers.count
        wait_for(lambda: numbers.count > count + 50 or "bay/held" in site.log())
    assert 2000 < numbers.count < 3500
    site.start_broker()
    numbers.check(site)


def test_dfs_folders(site):
    wire("dfs", "rje", *["role station stations 1 watchdog 60s"] * 2, 38400)
    out, into = site.folder / "out", site.folder / "in"
    site.configure(f"[link rje]\nsend-folder = {out}\n[link rje-far]\nreceive-folder = {into}")
    site.start()
    wait_for((out / "sent").exists)

    def drop(name, data):
        (out / ".draft").write_bytes(data)
        (out / ".draft").rename(out / name)

    def received():
        return [path.read_bytes() for path in sorted(into.glob("*Z"))]

    drop("-job 1", b"RUN PAYROLL")
    wait_for(lambda: received() == [b"RUN PAYROLL"] and (out / "sent/-job 1").exists())
    drop("long", bytes(range(256)) * 1000)
    wait_for(lambda: "receiving" in show("rje-far")["lamps"])
    drop("next", b"RUN AGAIN")
    wait_for(lambda: not (out / "next").exists())
    site.kill()
    site.start()
    wait_for(lambda: not os.listdir(out / "sending"))
    assert os.listdir(out / "unknown") == ["long"] and "for a person" in site.log()
    wait_for(lambda: received()[1:] == [b"RUN AGAIN"])
    assert (out / "sent/next").exists()
