# SPDX-License-Identifier: GPL-2.0
"""read, write, scan, recv and simulate, on simulated wires and against far ends played here."""
import contextlib
import csv
import io
import json
import os
import subprocess

from tool_support import finish, link, records, show, start, tool, wait_for

FAILED, USAGE, REFUSED, UNKNOWN = 1, 2, 3, 4
SUBSTATION = "[station 1]\n1/100 = 23.5\n1/5000 = single off select\n1/7 = counter 12\n"
METERS = """[station 3]
id = 12345678
medium = water
volume = 304.663
customer = =1+1"
model = 007A
date-time = 2026-01-01
[station 4]
id = 12399999
energy = 1000 J
"""


@contextlib.contextmanager
def simulated(tmp_path, profile, text, near="", far="role secondary", speed=38400):
    (tmp_path / "stations").write_text(text)
    ttys = tool("sim wire values ports 2 duplex full").split()
    try:
        tool(f"attach {profile} {ttys[1]} speed {speed} name far {far}")
        played = start(f"simulate far {tmp_path}/stations", stdin=subprocess.PIPE)
        wait_for(lambda: any(station["queued"] for station in show("far")["stations"]))
        tool(f"attach {profile} {ttys[0]} speed {speed} name near role primary {near}")
        yield played
        played.terminate()
        finish(played, 0, "")
    finally:
        tool("sim remove values")


def values(words, *outcome):
    return {value["point"]: value["value"] for value in records(tool("-j " + words, *outcome))}


def change(played, line):
    played.stdin.write(line + "\r\n")
    played.stdin.flush()


def test_a_substation_is_read_and_commanded(tmp_path):
    with simulated(tmp_path, "iec101", SUBSTATION, "stations 1 poll-interval 50ms") as played:
        assert values("read near") == {"1/0": 20, "1/100": 23.5, "1/5000": False}
        tool("write near 1/5000 single on", REFUSED, "refused")
        assert values("write near 1/5000 single on select")["1/5000"] is True
        tool("write near 1/5000 single maybe", USAGE, "on or off")
        for point, result in ("1/5000", "refused the outstation"), ("1/100", "confirmed"):
            assert result in subprocess.run(
                [f"{os.environ['BUILD']}/examples/command", "near", "1", point,
                 *(("float", "1") if point == "1/100" else ("single", "on"))],
                capture_output=True, text=True).stdout.splitlines()[-1]
        tool("read near to 2", FAILED, "does not list")

        reader = start("-j recv near from 1 values count 1")
        change(played, "1/100 = 0.1 invalid")
        [event] = records(finish(reader))
        assert [event[key] for key in ("link", "address", "value", "quality", "cause")] == [
            "near", 1, 0.1, ["invalid"], "spontaneous"]

        reader = start("read near counters every 200ms")
        assert "12" in [line.split()[2] for line in (reader.stdout.readline() for _ in range(6))]
        tool("read near", FAILED, "another program holds station 1")
        reader.terminate()
        finish(reader, 0, "")


def test_doctor_works_out_the_sizes_and_read_polls_by_itself(tmp_path):
    sizes = "cause-size 2 common-address-size 2 object-address-size 3"
    with simulated(tmp_path, "iec101", SUBSTATION, "stations 1 poll-interval 50ms",
                   f"role secondary {sizes}") as played:
        doctor = start("-j doctor near listen 2s")
        assert "listening" in doctor.stderr.readline()
        for value in range(5):
            change(played, f"1/100 = {value}")
        [finding] = json.loads(finish(doctor, FAILED))["findings"]
        assert finding["cure"] == f"telelink set near {sizes}"
        tool(f"set near {sizes} poll-interval off")
        assert values("read near")["1/100"] == 4


def test_meters_are_found_read_and_moved(tmp_path):
    with simulated(tmp_path, "mbus", METERS, "reply-timeout 200ms") as played:
        found = records(tool("-j scan near secondary 123FFFFF", 0, "2 found with 10 selections"))
        assert [meter["value"] for meter in found] == ["12345678", "12399999"]
        assert values("read near meter 12399999") == {"energy": 1000}
        tool("read near meter 123FFFFF", UNKNOWN, "several meters match")
        assert tool("read near to 3").split()[:4] == ["3", "volume", "304.663", "m3"]

        text = subprocess.check_output("telelink read near to 3 csv".split())
        rows = csv.DictReader(io.StringIO(text.decode("utf-8-sig"), newline=""))
        assert [row["value"] for row in rows][:3] == ["304.663", "'=1+1\"", "'007A"]

        tool("write near to 3 clock 2027-02-03T04:05")
        tool("write near to 3 address 4", FAILED, "already has the address 4")
        tool("write near meter 12345678 address 9")
        change(played, "9 volume = 305")
        wait_for(lambda: values("read near to 9")["volume"] == 305)
        assert values("read near to 9")["date-time"] == "2027-02-03T04:05:00"
        tool("read near to 3", UNKNOWN, "did not answer")


def test_a_long_readout_has_all_its_parts_each_time(tmp_path):
    wanted = {f"volume.storage{number}": number for number in range(1, 101)}
    text = "[station 1]\n" + "".join(f"{key} = {value}\n" for key, value in wanted.items())
    with simulated(tmp_path, "mbus", text, speed=19200):
        for _ in range(2):
            assert values("read near to 1") == wanted


def test_a_road_station_is_read_and_its_sign_set(tmp_path):
    text = "[Station 5]\r\nnode = 74565\r\n1/33/car-speed = 118\r\n4/3/state = 1\r\n"
    with simulated(tmp_path, "tls", text, "stations 5 poll-interval 50ms"):
        assert values("write near 4/3 state 26")["4/3/state"] == 26
        found = values("read near")
        assert (found["1/33/car-speed"], found["1/33/lorries"], found["4/3/state"]) == (
            118, None, 26)


def test_a_wrong_file_names_its_lines_and_plays_nothing(tmp_path):
    (tmp_path / "stations").write_text("[station 1]\nvolme = 3\nvolume = 1,5\n[meter 2]\n")
    with link("profile mbus role secondary") as pty:
        errors = start(f"simulate {pty.path} {tmp_path}/stations").communicate()[1]
        assert [line.split(":")[2] for line in errors.splitlines()] == ["2", "3", "4"]
        assert not show(pty.path)["stations"]
        tool(f"read {pty.path} to 1", FAILED, "needs role primary")


def test_a_meter_that_we_did_not_simulate():
    with link("profile mbus role primary reply-timeout 10s") as pty:
        reader = start(f"-j read {pty.path} to 5")
        pty.answer("10 40 05 45 16", "E5")
        pty.answer("10 7B 05 80 16", "68 08 08 68 08 05 78 02 5a e7 00 1f e7 16")
        pty.answer("10 5B 05 60 16", "68 08 08 68 08 05 78 01 13 01 04 13 b1 16")
        found = records(finish(reader, FAILED, "byte 6: the telegram ends within the data"))
        assert [(value["value"], value["unit"]) for value in found] == [(23.1, "°C"), (0.001, "m3")]


def test_anots_words_and_krefeld_feedback():
    with link() as pty:
        tool(f"detach {pty.path}")
        tool(f"attach anots {pty.path} name central role central reply-timeout 10s", 0, "")
        writer = start("write central 5/7 word 0x1234")
        pty.answer("E5 34 12", "00")
        finish(writer)
        reader = start("-j read central to 5")
        pty.answer("25", "00 00 08")
        pty.answer("45", "00 02 00")
        pty.answer("65", "21 CD AB")
        status, interrupts, word = records(finish(reader))
        assert (status["bits"], interrupts["bits"], word["quality"]) == ("11", "1", ["invalid"])
        assert (word["point"], word["value"], word["status"]) == ("5/3", 0xABCD, 0x21)

    ttys = tool("sim wire values ports 2").split()
    tool(f"attach krefeld {ttys[1]} name far role secondary stations 1")
    tool(f"attach krefeld {ttys[0]} name near role primary stations 1")
    controller = subprocess.Popen("telelink-lsa simulate far".split(), stdout=subprocess.DEVNULL)
    try:
        assert values("read near", 0, "")["program"] == 1
    finally:
        controller.kill()
        tool("sim remove values", 0, "")
