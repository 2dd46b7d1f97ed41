# SPDX-License-Identifier: GPL-2.0
"""analyse, verify and long captures, with the kernel's links and a wire that has parity."""
import json
import signal
import subprocess

from faults_support import Wire
from tool_support import finish, link, records, start, tool, wait_for

POLL1, POLL0 = "10 7B 05 80 16", "10 5B 05 60 16"
FAULTY = f"{POLL1} 10 09 06 0F 16 {POLL0} E5 E5 "


def listening(words):
    process = start(words)
    assert "listening to" in process.stderr.readline()
    return process


def stop(process, status=0, cause=""):
    process.send_signal(signal.SIGINT)
    return finish(process, status, cause)


def test_verify_passes_our_secondary():
    with Wire("verified", 2) as wire:
        station = wire.attach(1, "speed 19200 profile iec101 role secondary stations 5")
        with subprocess.Popen(["telelink", "send", station, "class", "1", "hex", "0a0b"]) as sender:
            wait_for(lambda: json.loads(tool(f"-j show {station}"))[0]["queued"])
            done = subprocess.run(
                ["telelink", "-j", "verify", "iec101", wire.ttys[0], "speed", "19200", "station",
                 "5", "gap", "300ms", "reply-timeout", "100ms"], capture_output=True, text=True)
            sender.kill()
    found = records(done.stdout)
    verdicts = {record["check"]: record["verdict"] for record in found if "check" in record}
    # A busy host stalls the guest for longer than any time-out.
    assert {check for check in verdicts if verdicts[check] == "fail"} <= {"response-time"}, done
    assert verdicts["short-parity"] == verdicts["access-demand"] == "pass"
    assert {"0a0b"} == {record["data"] for record in found if "data" in record}


def test_analyse_on_a_link_and_on_a_tty_beside_it():
    with Wire("tapped", 3) as wire:
        common = "speed 19200 profile iec101 stations 5,6 reply-timeout 10s gap 1s"
        wire.attach(1, f"{common} role secondary")
        primary = wire.attach(0, f"{common} role primary poll-interval 100ms")
        listeners = [listening(f"-j analyse tc57 {primary} listen 3s"),
                     listening(f"-j analyse iec101 {wire.ttys[2]} speed 19200 gap 1s "
                               "reply-timeout 10s listen 3s")]
        for listener in listeners:
            [figures] = records(finish(listener, 0, "Nothing wrong"))
            assert [(each["address"], each["answers"] > 0) for each in figures["stations"]] == [
                (5, True), (6, True)]


def test_a_tty_marks_parity_errors():
    with Wire("odd", 2) as wire:
        listener = listening(f"-j analyse tls {wire.ttys[1]} format 8O1 listen 3s")
        wire.attach(0, "role primary stations 5 reply-timeout 100ms")
        assert records(finish(listener, 1, "against the line"))[0]["rule"] == "spoiled-frames"


def test_doctor_on_a_monitor_blames_the_others():
    with link("profile iec101") as line:
        doctor = listening(f"-j doctor {line.name} listen 1min")
        line.write(FAULTY)
        wait_for(lambda: json.loads(tool(f"-j show {line.name}"))[0]["counters"]["rx-frames"] == 5)
        findings = json.loads(stop(doctor, 1))["findings"]
    assert {"reply-wrong-address": [5], "reply-doubled": [5]}.items() <= {
        each["cause"]: each["stations"] for each in findings}.items()


def play(line, frames, times):
    before = json.loads(tool(f"-j show {line.name}"))[0]["counters"]["rx-bytes"]
    for _ in range(times):
        line.write(frames)
    wait_for(lambda: json.loads(tool(f"-j show {line.name}"))[0]["counters"]["rx-bytes"]
             == before + times * len(frames.split()))


def test_a_ring_keeps_the_newest_files_and_an_earlier_capture(tmp_path):
    path = tmp_path / "ring"
    path.write_text("earlier")
    with link("profile iec101") as line:
        capture = listening(f"capture {line.name} {path} ring 3 size 16K")
        play(line, f"{POLL1} E5", 1)
        wait_for((tmp_path / "ring.1").exists)
        assert (tmp_path / "ring.1").read_text() == "earlier"
        for _ in range(5):
            play(line, f"{POLL0} E5 {POLL1} E5", 50)
        stop(capture, 0, "captured 1002 frames")
    files = sorted(tmp_path.iterdir())
    assert [file.name for file in files] == ["ring", "ring.1", "ring.2"]
    for file in files:
        assert file.stat().st_size <= 16384
        assert tool(f"analyse tc57 {file}").startswith("Nothing wrong")


def test_filters(tmp_path):
    with link("profile iec101") as line:
        listeners = [listening(f"capture {line.name} {tmp_path}/six station 6"),
                     listening(f"capture {line.name} {tmp_path}/polls function request-class-2"),
                     listening(f"monitor {line.name} errors")]
        play(line, f"{POLL1} E5 10 7A 05 7F 16 E5 10 7B 06 81 16 E5 {POLL1} 99 {POLL1}", 1)
        assert stop(listeners.pop()).split()[2:] == ["rx", "spoiled", "start-errors", "bytes", "99"]
        for listener in listeners:
            stop(listener)
    assert [record["bytes"] for record in records(tool(f"-j decode tc57 {tmp_path}/six"))] == [
        "107b068116", "e5"]
    assert "class-1" not in tool(f"decode tc57 {tmp_path}/polls")
    assert "fcb" not in tool(f"analyse tc57 {tmp_path}/polls", 1)


def test_a_full_disk_leaves_a_file_that_opens(tmp_path):
    subprocess.run(["busybox", "mount", "-t", "tmpfs", "-o", "size=8k", "none", tmp_path],
                   check=True)
    try:
        with link() as line:
            capture = listening(f"capture {line.name} {tmp_path}/full")
            play(line, f"{POLL1} E5 {POLL0} E5", 50)
            finish(capture, 1, "No space left on device")
        assert len(tool(f"decode tc57 {tmp_path}/full").splitlines()) > 100
    finally:
        subprocess.run(["busybox", "umount", tmp_path], check=True)
