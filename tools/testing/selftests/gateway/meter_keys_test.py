# SPDX-License-Identifier: GPL-2.0
"""Encrypted meters, a maker's own request and the stations' time, by the tool and the gateway."""
import os
import select
import signal
import subprocess
import time
from datetime import datetime
from zoneinfo import ZoneInfo

from gateway_support import EXAMPLES, make_site, make_station, wire  # noqa: F401
from iec_support import PORT, Client, Outstation
from tool_support import LIMIT, records, start, tool, wait_for

GAS_KEY, WATER_KEY = "000102030405060708090A0B0C0D0E0F", "101112131415161718191A1B1C1D1E1F"


def write_keys(site, water):
    path = site.folder / "keys"
    path.touch(0o600)
    path.write_text(f"12345678 {GAS_KEY}\n4711 {water}\n")
    return path


def encrypted_meters(site):
    wire("mbus", "heat", "role primary stations 5,6 reply-timeout 1s", "role secondary")
    site.run("telelink", "simulate", "heat-far", f"{EXAMPLES}/encrypted-meters.conf",
             stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
    wait_for(lambda: start("request heat to 6").communicate()[0])


def test_the_tool_reads_with_the_right_key_only(site):
    encrypted_meters(site)
    keys = write_keys(site, WATER_KEY)
    assert "28504.27 m3" in tool(f"read heat to 5 meter-keys {keys}")
    assert "411.979 m3" in tool(f"read heat meter 4711 meter-keys {keys}")
    assert "411.979 m3" in tool(f"request heat to 6 values meter-keys {keys}", 0, "")
    assert not tool("request heat to 6 values", 4, "meter 00004711 is encrypted")
    assert not tool("read heat to 5", 1, "meter-keys has no key for it")
    assert not tool(f"read heat to 6 meter-keys {write_keys(site, GAS_KEY)}", 1, "key is wrong")
    assert "medium water" in tool("scan heat secondary 00004711", 0, "1 found")


def test_the_gateway_stores_ciphertext_and_decrypts_on_the_way_out(site):
    encrypted_meters(site)
    site.configure(f"[link heat]\nread-every = 1h\nmeter-keys = {write_keys(site, GAS_KEY)}")
    site.start()
    site.expect("heat/5/volume", value=28504.27)
    assert "the key is wrong" in site.expect("heat/6/message")["error"]
    assert "key is wrong" in records(tool("-j history heat 6/*"))[0]["error"]
    assert not tool("read heat to 6", 1, "key is wrong") and not site.on("heat/6/volume")

    write_keys(site, WATER_KEY)
    site.gateway.send_signal(signal.SIGHUP)
    wait_for(lambda: "is in force" in site.log())
    assert {each["value"] for each in records(tool("-j history heat 6/volume"))} == {411.979}
    assert "411.979 m3" in tool("read heat to 6")
    site.expect("heat/6/volume", value=411.979)

    site.kill()
    written = site.log().encode() + str(site.heard).encode() + b"".join(
        path.read_bytes() for path in site.folder.glob("spool*") if path.is_file())
    for secret in GAS_KEY, WATER_KEY, (2850427).to_bytes(4, "little").hex():
        assert bytes.fromhex(secret) not in written
        assert secret.lower().encode() not in written.lower()

    os.chmod(site.folder / "keys", 0o644)
    done = subprocess.run(["telelink-gateway", "--check", site.folder / "gateway.conf"],
                          capture_output=True, text=True)
    assert done.returncode == 2 and "others can read" in done.stderr


def test_a_meter_is_asked_in_its_makers_way(site):
    wire("mbus", "heat", "role primary stations 2 reply-timeout 1s", "role secondary stations 2")
    meter, telegram = Outstation("heat-far", 2), "72 21436587 a315 01 04 00 00 0000 02 fd 49 e600"
    meter.send(telegram)
    answer = tool("request heat to 2 hex b1 values", 0, "")
    assert answer.split() == ["2", "voltage", "230", "V"]
    meter.expect("b1")

    meter.send(telegram)
    site.configure("[link heat]\nread-every = 1h\nbefore-read = b1")
    site.start()
    meter.expect("b1")
    site.expect("heat/2/voltage", value=230)
    meter.close()


def test_an_old_event_keeps_its_hour_in_the_stations_zone(site, station):
    site.configure(f"[link grid]\ntime-zone = Asia/Kolkata\niec104 = 127.0.0.1:{PORT}")
    site.start()
    assert select.select([station.fd], [], [], LIMIT)[0]
    station.next(0.1)
    site.expect("grid/1/1/0", cause="termination")
    centre = Client()
    then = datetime.fromtimestamp(int(time.time()) // 60 * 60 - 3 * 3600, ZoneInfo("Asia/Kolkata"))
    day = f"{then.day:02x} {then.month:02x} {then.year % 100:02x}"
    station.send(f"67 01 03 01 0000 0000 00 {then.hour:02x} {day}",
                 f"02 01 03 01 0700 01 0000 {then.minute:02x}")
    expected = then.strftime("%FT%T.000"), then.timestamp()
    for value in site.expect("grid/1/1/7"), records(tool("-j history grid 1/1/7"))[0]:
        assert (value["source_time"], value["source_utc"]) == expected
    assert centre.until("1e")[-1][-10:-6] == f"{then.minute:02x}{then.hour:02x}"
    centre.close()

    reader = start("-j read grid")
    assert select.select([station.fd], [], [], LIMIT)[0]
    station.send(f"1e 01 03 01 0800 01 0000 {then.minute:02x} {then.hour:02x} {day}")
    station.next(0.1)
    assert [each["source_utc"] for each in records(reader.communicate()[0])
            if each["point"] == "1/8"] == [then.timestamp()]
