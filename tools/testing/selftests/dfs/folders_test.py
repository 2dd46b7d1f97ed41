# SPDX-License-Identifier: GPL-2.0
"""The gateway's DFS folders. It serves the link a, and the tool plays the far station on b."""
import contextlib
import grp
import json
import os
import resource
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from dfs_support import pty_pair, wire
from tool_support import LIMIT, NOBODY, finish, show, start, tool, wait_for

LONG = bytes(range(256)) * 1000
GATEWAY_USER = 64000
FATES = "sent", "not-sent", "refused", "unknown"
SAMPLE = Path("tools/testing/unit/samples/version-1-dfs-folder.txt")


class Office:
    def __init__(self):
        self.top = Path(tempfile.mkdtemp(dir="/run"))
        self.top.chmod(0o755)
        self.out, self.gateway = self.top / "out", None

    def configure(self, **folders):
        (self.top / "conf").write_text(
            f"spool = {self.top}/spool\ncontrol = {self.top}/socket\ntrust-clock = on\n" + "".join(
                f"[folder {name}]\nlink = a\npath = {self.top}/{name}\n" +
                keys.replace(", ", "\n") + "\n"
                for name, keys in folders.items()))

    def start(self, **options):
        with open(self.top / "log", "a") as log:
            self.gateway = subprocess.Popen(["telelink-gateway", self.top / "conf"], stderr=log,
                                            **options)
        wait_for(lambda: self.ask().stdout)

    def end(self, number=signal.SIGKILL):
        self.gateway.send_signal(number)
        assert self.gateway.wait(LIMIT) == (-number if number == signal.SIGKILL else 0)

    def ask(self, words="-j alarms"):
        return subprocess.run(["telelink", *words.split()], capture_output=True, text=True,
                              env={**os.environ, "TELELINK_GATEWAY": f"{self.top}/socket"})

    def alarm(self, name):
        found = json.loads(self.ask().stdout)["alarms"]
        return "".join(alarm["text"] for alarm in found if alarm["id"] == f"a/{name}")

    def hand_in(self, name, data=None, folder="out"):
        (self.top / folder / ".draft").write_bytes(name.encode() if data is None else data)
        (self.top / folder / ".draft").rename(self.top / folder / name)
        wait_for(lambda: not (self.top / folder / name).exists())

    def names(self, folder):
        return sorted(path.name for path in (self.top / folder).glob("[!.]*"))

    def texts(self, folder):
        return [path.read_bytes() for path in sorted((self.top / folder).glob("2*"))]

    def expect(self, path):
        wait_for((self.top / path).exists)


@pytest.fixture
def office():
    made = Office()
    yield made
    if made.gateway:
        made.gateway.kill()
        made.gateway.wait()
        print((made.top / "log").read_text())
    shutil.rmtree(made.top, ignore_errors=True)


def arrived(count, words=""):
    lines = tool(f"recv b count {count} {words}").splitlines()
    return [bytes.fromhex(line.split()[1]) for line in lines]


def test_only_a_rename_hands_a_job_in(office):
    office.configure(out="role = send")
    with pty_pair():
        office.start()
        (office.out / "growing").write_text("half")
        office.hand_in("-job 1")
        office.expect("out/sent/-job 1")
        wait_for(lambda: "out/growing is not sent" in office.alarm("hand-in"))

        # The gateway reads of the rename only after a write has followed it.
        office.gateway.send_signal(signal.SIGSTOP)
        (office.out / ".draft").write_text("first")
        (office.out / ".draft").rename(office.out / "rewritten")
        (office.out / "rewritten").write_text("sec")
        office.gateway.send_signal(signal.SIGCONT)
        office.hand_in("second")
        office.expect("out/sent/second")

        office.end()
        (office.out / "growing").chmod(0o664)
        office.start()
        (office.out / "sending/smuggled").write_text("half")
        office.hand_in("third")
        office.expect("out/sent/third")
        assert "begins with a dot" in office.alarm("hand-in")
        assert arrived(3) == [b"-job 1", b"second", b"third"] and not show("b")["unread"]

        (office.out / "rewritten").unlink()
        (office.out / "growing").rename(office.out / ".growing")
        (office.out / ".growing").rename(office.out / "growing")
        assert arrived(1) == [b"half"]
        wait_for(lambda: not office.alarm("hand-in"))
        assert office.names("out/unknown") == ["smuggled"]


def test_an_open_file_and_a_backup_are_no_jobs(office):
    office.configure(out="role = send")
    with pty_pair():
        office.start()
        with open(office.out / ".a", "wb", 0) as slow, open(office.out / ".b", "wb") as buffered:
            slow.write(b"whole")
            buffered.write(b"unflushed")
            (office.out / ".a").read_bytes()
            (office.out / ".a").rename(office.out / "slow")
            (office.out / ".b").rename(office.out / "buffered")
            office.hand_in("first")
            office.expect("out/sent/first")
            wait_for(lambda: "out/slow is not sent yet" in office.alarm("hand-in"))
        office.expect("out/sent/slow")
        wait_for(lambda: "buffered is not sent, as it was written" in office.alarm("hand-in"))

        (office.out / "buffered").rename(office.out / "buffered~")
        wait_for(lambda: "backup" in office.alarm("hand-in"))
        office.hand_in("last")
        assert arrived(3) == [b"first", b"whole", b"last"] and not show("b")["unread"]


def test_the_sample_folder_is_taken_over(office):
    for line in SAMPLE.read_text().splitlines():
        if not line.startswith("#"):
            name, written_ns, text = (line + "\t").split("\t")[:3]
            (office.out / name).parent.mkdir(0o700, parents=True, exist_ok=True)
            (office.out / name).write_text(text.replace("\\n", "\n"))
            os.utime(office.out / name, ns=(int(written_ns), int(written_ns)))
    office.configure(out="role = send")
    with pty_pair():
        office.start()
        office.expect("out/sent/waiting job")
        assert arrived(2) == [b"UNANSWERED\n", b"WAITING\n"] and not show("b")["unread"]
        assert {fate: office.names(f"out/{fate}") for fate in FATES} == {
            "sent": ["done", "unanswered", "waiting job"], "not-sent": ["stopped"],
            "refused": ["unwanted"], "unknown": ["blackout", "broken", "changed"]}


def test_a_link_that_goes_loses_no_job_and_doubles_none(office):
    def unplug():
        Path("/sys/kernel/config/telelink_sim/wires/dfs/live").write_text("0")

    office.configure(out="role = send, to = 2")
    office.start()
    with wire("duplex full", "preamble 10ms watchdog 60s") as (a,):
        office.hand_in("called")
        a.wait_for_lamp("waiting")
        unplug()
    wait_for(lambda: "not sent" in office.alarm("waiting"))
    with wire("duplex full", "preamble 10ms", "preamble 10ms stations 3") as (a, b):
        a.wait_for_lamp("waiting")
        tool("set b stations 2")
        tool("reset a")
        assert arrived(1) == [b"called"]
        office.hand_in("begun", LONG)
        b.wait_for_lamp("receiving")
        unplug()
    office.expect("out/unknown/begun")
    assert office.names("out/sent") == ["called"] and not office.names("out/sending")


def test_a_file_of_folders_leaves_other_links_alone(office):
    office.configure(out="role = send")
    with pty_pair():
        office.start()
        assert "1 of 1 present" in office.ask("status").stdout


def test_the_services_own_tmp_is_refused(office):
    office.configure(printer="role = receive")
    conf = office.top / "conf"
    conf.write_text(conf.read_text().replace(f"{office.top}/printer", "/var/tmp/printer"))
    office.start(env={**os.environ, "STATE_DIRECTORY": "/var/lib/telelink"})
    assert "a restart empties it" in office.alarm("folder")
    assert not Path("/var/tmp/printer").exists()


def test_jobs_wait_for_the_line_in_their_order_and_across_restarts(office):
    office.configure(out="role = send, to = 2", other="role = send, to = 3, device = 2")
    office.start()
    for name in "z", "withdrawn", "a", "z":
        office.hand_in(name)
    with pty_pair("watchdog 500ms", "stations 3") as (a, _):
        wait_for(lambda: "nobody answered" in office.alarm("waiting"))
        office.hand_in("for 3", folder="other")
        assert arrived(1, "device 2") == [b"for 3"]
        office.expect("other/sent/for 3")
        tool("set a watchdog 60s")
        for number in signal.SIGTERM, signal.SIGKILL:
            office.end(number)
            a.wait_for_lamp("ready")
            office.start()
            a.wait_for_lamp("waiting")

        [withdrawn] = office.out.glob("sending/*-withdrawn")
        withdrawn.unlink()
        tool("set b stations 2")
        tool("reset a")
        assert arrived(3) == [b"z", b"a", b"z"]
        wait_for(lambda: not office.names("out/sending") and not office.alarm("waiting"))
        assert office.names("out/sent") == ["a", "z", "z.1"] and not show("b")["unread"]


def test_a_job_that_may_have_left_is_never_repeated(office):
    def cut(name, action, fate):
        office.hand_in(name, LONG)
        b.wait_for_lamp("receiving")
        action()
        tool(f"recv b file {office.top}/{name}", 1, "broke after")
        if fate:
            office.expect(f"out/{fate}/{name}")

    def restart(victim):
        victim(office.gateway.pid, signal.SIGKILL)
        office.gateway.wait()
        office.start(process_group=0)

    office.configure(out="role = send")
    with wire("duplex full", "preamble 10ms", "preamble 10ms") as (_, b):
        office.start(process_group=0)
        cut("killed", lambda: restart(os.kill), "unknown")
        cut("blackout", lambda: restart(os.killpg), "unknown")
        cut("stopped", lambda: tool("stop a"), "unknown")
        cut("unwanted", lambda: tool("stop b"), "refused")
        cut("withdrawn", lambda: next(office.out.glob("sending/*")).unlink(), None)
        office.hand_in("last")
        assert arrived(1) == [b"last"]
        office.expect("out/sent/last")
        assert office.names("out/sent") == ["last"] and show("b")["counters"]["rx-calls"] == 6
        assert "waits for a person" in office.alarm("failed")


def test_the_result_outlives_the_gateway_and_a_stuck_job_goes_once(office):
    office.configure(out="role = offer", stopped="role = send, to = 5")
    with pty_pair() as (a, _):
        office.start()
        office.hand_in("tape")
        wait_for(lambda: show("a")["queued"])
        office.gateway.send_signal(signal.SIGSTOP)
        assert tool("request b device 1 file -") == "tape"
        wait_for(lambda: '"sent"' in next(office.out.glob(".attempts/*")).read_text())
        office.end()
        (office.out / "sent").rmdir()
        (office.out / "sent").symlink_to(office.top)
        office.start()
        wait_for(lambda: "cannot move a file" in office.alarm("folder"))
        assert not show("a")["queued"] and not (office.top / "tape").exists()
        (office.out / "sent").unlink()
        office.expect("out/sent/tape")

        office.hand_in("call", folder="stopped")
        a.wait_for_lamp("waiting")
        tool("stop a")
        office.expect("stopped/not-sent/call")


def test_each_sink_has_its_folder_and_parts_lie_apart(office):
    office.configure(punch="role = receive, device = 2", rest="role = receive")
    with pty_pair() as (a, _):
        office.start()
        for device in 1, 2, 3:
            tool(f"send b device {device} hex 0{device}")
        sender = start("send b device 2 file -", stdin=subprocess.PIPE)
        sender.stdin.write("half")
        sender.stdin.flush()
        a.wait_for_lamp("pause")
        wait_for(lambda: len(office.texts("punch") + office.texts("rest")) == 3)
        office.end()
        office.start()
        tool("stop a")
        sender.wait(LIMIT)
        finish(sender, 3, "refused")
        wait_for(lambda: ".part waits for a person" in office.alarm("failed"))
        assert office.texts("punch") == [b"\2"] and office.texts("punch/parts") == [b"half"]
        assert sorted(office.texts("rest")) == [b"\1", b"\3"]


def test_the_far_end_cannot_fill_the_disk(office):
    def worker_limit():
        pid = office.gateway.pid
        workers = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return workers and resource.prlimit(int(workers[0]), resource.RLIMIT_FSIZE)[0]

    office.configure(printer="role = receive", asked="role = fetch")
    for name in "printer/parts/old", "asked/old":
        (office.top / name).parent.mkdir(parents=True)
        (office.top / name).touch()
    os.truncate(office.top / "printer/parts/old", (256 << 20) - 1)
    for number in range(9999):
        os.link(office.top / "asked/old", f"{office.top}/asked/old{number}")
    (office.top / "asked/.fetch").touch()
    with pty_pair():
        office.start()
        for byte in "41", "42":
            tool(f"send b hex {byte}")
        wait_for(lambda: office.alarm("folder").count("takes no more transfers") == 2)
        assert office.texts("printer") == [b"A"] and not show("b")["counters"]["rx-calls"]
        (office.top / "asked/.fetch").unlink()
        (office.top / "printer/parts/old").unlink()
        wait_for(lambda: office.texts("printer") == [b"A", b"B"] and not office.alarm("folder"))
        wait_for(lambda: worker_limit() == 16 << 20)

        # A lower limit is inherited, and spares the guest a transfer of 16 MiB.
        resource.prlimit(office.gateway.pid, resource.RLIMIT_FSIZE, (1000000, 1000000))
        tool("send b hex 43")
        tool("send b file /dev/zero", 3, "refused")
        wait_for(lambda: office.texts("printer/parts") == [bytes(1000000)])
        tool("send b hex 44")
        wait_for(lambda: office.texts("printer") == [b"A", b"B", b"C", b"D"])


def test_fetching_on_request_and_on_a_schedule(office):
    def load(device, words=""):
        return start(f"send b device {device} offer {words} hex 4{device}")

    folders = {"asked": "role = fetch, to = 2, device = 1, sink = 3"}
    office.configure(**folders)
    with pty_pair("stations 1 watchdog 300ms", "stations 2 watchdog 300ms"):
        office.start()
        (office.top / "asked/.fetch").touch()
        wait_for(lambda: "nobody answered" in office.alarm("waiting"))
        office.end(signal.SIGTERM)
        for link in "ab":
            tool(f"set {link} watchdog 60s")
            tool(f"reset {link}")
        office.start()
        finish(load(1, "sink 3"))
        wait_for(lambda: office.texts("asked") and not (office.top / "asked/.fetch").exists())

        # There are many times, so that one is still ahead however slow the machine is.
        times = " ".join(time.strftime("%F %T", time.localtime(time.time() + seconds))
                         for seconds in range(2, LIMIT))
        for name, device, schedule in ("often", 2, "every = 1h"), ("timed", 3, f"at = {times}"):
            folders[name] = f"role = fetch, to = 2, device = {device}, {schedule}"
            office.configure(**folders)
            office.gateway.send_signal(signal.SIGHUP)
            finish(load(device))
            wait_for(lambda name=name: office.texts(name))
        assert [office.texts(name) for name in folders] == [[b"A"], [b"B"], [b"C"]]


def test_members_use_the_folders_and_reach_nothing_else(office):
    def as_member(script):
        return subprocess.run(["sh", "-ec", script], cwd=office.top, text=True, check=True,
                              stdout=subprocess.PIPE, **{**NOBODY, "extra_groups": [group]}).stdout

    with contextlib.ExitStack() as stack:
        if not subprocess.run(["groupadd", "telelink"], capture_output=True).returncode:
            stack.callback(subprocess.run, ["groupdel", "telelink"])
        group = grp.getgrnam("telelink").gr_gid
        stack.enter_context(pty_pair())
        os.chown("/dev/telelink/a", 0, group)
        os.chmod("/dev/telelink/a", 0o660)
        os.chown(office.top, GATEWAY_USER, GATEWAY_USER)
        secret = office.top / "secret"
        secret.write_text("secret")
        secret.chmod(0o600)
        os.chown(secret, GATEWAY_USER, GATEWAY_USER)
        office.configure(**{"out": "role = send", "deep/in": "role = receive"})
        office.start(user=GATEWAY_USER, group=GATEWAY_USER, extra_groups=[group], umask=0o007)

        # Only some systems let a member make this link.
        os.link(secret, office.out / ".hard")
        as_member("cd out; ln -s ../secret .soft; mkfifo .fifo; mkdir .folder; echo job >.job\n"
                  "(umask 077; echo shy >.shy)\n"
                  "for name in hard soft fifo folder shy job; do mv .$name $name; done")
        office.expect("out/sent/job")
        assert arrived(1) == [b"job\n"] and not show("b")["unread"]
        assert office.names("out/not-sent") == ["shy"]
        wait_for(lambda: "no plain file" in office.alarm("hand-in"))

        tool("send b hex 41")
        wait_for(lambda: office.texts("deep/in"))
        assert as_member("cat deep/in/*; rm deep/in/* out/sent/job") == "A"
        assert subprocess.run(["ls", office.out], capture_output=True, **NOBODY).returncode

        # A job that cannot move raises an alarm, and goes once it can.
        (office.out / "sending").chmod(0o550)
        as_member("cd out; echo stuck >.job; mv .job stuck")
        wait_for(lambda: "cannot move a file" in office.alarm("folder"))
        (office.out / "sending").chmod(0o770)
        assert arrived(1) == [b"stuck\n"]

        office.end()
        as_member("cd deep/in; mv .arriving .away; mkdir -m 777 .arriving")
        office.start(user=GATEWAY_USER, group=GATEWAY_USER, extra_groups=[group])
        assert "must be the gateway's own" in office.alarm("folder")
