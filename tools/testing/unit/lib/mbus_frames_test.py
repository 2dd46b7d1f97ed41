# SPDX-License-Identifier: GPL-2.0
"""Real meters' frames, against what libmbus makes of them."""
import decimal
import json
import os
import pathlib
import subprocess
import xml.etree.ElementTree as ElementTree

import pytest

FRAMES = pathlib.Path(os.environ["TELELINK_SRC"], "../shared/frames/libmbus")
UNITS = {"m^3": "m3", "m^3/h": "m3/h", "-": None, "": None, "Units for H.C.A.": None}
FUNCTIONS = {"Maximum value": "max", "Minimum value": "min", "Value during error state": "error"}

pytestmark = pytest.mark.skipif(not FRAMES.is_dir(), reason="the meters' frames are not here")


def decode(path):
    output = subprocess.run(["telelink", "-j", "decode", "mbus", path], capture_output=True)
    return json.loads(output.stdout, parse_float=decimal.Decimal)


def theirs(path):
    # The files are UTF-8, whatever they declare.
    records = ElementTree.fromstring(path.with_suffix(".norm.xml").read_text()).iter("DataRecord")
    records = [{field.tag: field.text or "" for field in record} for record in records]
    return [record for record in records if record.get("Quantity", True) or record["Value"]]


def same_value(ours, text):
    if isinstance(ours, str):
        return ours.strip() in (text.strip().rstrip("Z"), text.replace(" ", "").lower())
    try:
        number = decimal.Decimal(text)
    except decimal.InvalidOperation:
        return False
    # libmbus prints six decimals, of a float that it has widened.
    return ours is not None and abs(ours - number) <= abs(number) / 10**7 + decimal.Decimal("5e-7")


def agrees(ours, record):
    unit = record.get("Quantity" if ours["quantity"] == "custom" else "Unit", "")
    return (same_value(ours["value"], record.get("Value", "")) and
            ours.get("unit") == UNITS.get(unit, unit) and
            ours["function"] == FUNCTIONS.get(record.get("Function"), "instantaneous") and
            [ours["storage"], ours["tariff"], ours["subunit"]] ==
            [int(record.get(key, 0)) for key in ("StorageNumber", "Tariff", "Device")])


# Where libmbus is held wrong, with the value and the unit that are right. The reasons are in
# Documentation/mbus.rst.
DISPUTED = {
    ("ACW_Itron-BM-plus-m", "date.storage1"): (None, None),
    ("itron_bm_+m", "date.storage1"): (None, None),
    ("siemens_water", "date.error"): (None, None),
    ("siemens_wfh21", "date.error"): (None, None),
    ("REL-Relay-Padpuls2", "date-time"): (None, None),
    ("landis+gyr_ultraheat_t230", "date-time.storage510"): ("--01-01T00:00:00", None),
    ("SEN_Pollustat", "maker-specific"): ("46352", None),
    ("ELS_Elster-F96-Plus", "power.error"): (None, "W"),
    ("ELS_Elster-F96-Plus", "volume-flow.error"): (None, "m3/h"),
    ("abb_f95", "power.error"): (None, "W"),
    ("abb_f95", "volume-flow.error"): (None, "m3/h"),
    ("SEN_Pollustat", "volume-flow.first-below-duration"): ("11582321", "s"),
    ("SEN_Pollustat", "volume-flow.first-above-duration"): ("756", "s"),
    ("landis+gyr_ultraheat_t230", "power.last-end.max.tariff1"): (None, None),
    ("landis+gyr_ultraheat_t230", "volume-flow.last-end.max.tariff1"): (None, None),
    ("landis+gyr_ultraheat_t230", "flow-temperature.last-end.max.tariff1"):
        ("2011-08-26T20:50:00", None),
    ("landis+gyr_ultraheat_t230", "return-temperature.last-end.max.tariff1"):
        ("2011-08-09T11:43:00", None),
    ("EFE_Engelmann-Elster-SensoStar-2", "volume.per-input-pulse0"): ("0.000011", "m3/pulse"),
    ("EFE_Engelmann-WaterStar", "volume.per-input-pulse0"): ("0.000008", "m3/pulse"),
    ("engelmann_sensostar2c", "volume.per-input-pulse0"): ("0.1", "m3/pulse"),
    ("manual_frame2", "volume"): ("0.001", "m3"),
    ("manual_frame2", "volume.storage1"): ("0.135", "m3"),
    ("sen_pollusonic_2", "energy"): ("6531000", "Wh"),
    ("sen_pollusonic_2", "volume"): ("0.069", "m3"),
    ("sen_pollutherm", "reserved-7b"): ("02030000", None),
    ("siemens_rvd235", "reserved-fd7c.tariff3"): ("01", None),
    ("siemens_rvd235", "reserved-fd7c.tariff2"): ("00", None),
    ("siemens_rvd235", "reserved-fd7c"): ("00", None),
    ("example_binary16_lvar", "custom-pw"): ("96075b2a27a693013db51ab3dcd13e17", None),
}


def test_every_record_is_as_libmbus_has_it_or_is_disputed():
    count, disputed = 0, {}
    for path in sorted(FRAMES.glob("test-frames/*.hex")):
        frame = decode(path)
        assert "error" not in frame, path
        assert len({value["point"] for value in frame["values"]}) == len(frame["values"]), path
        for ours, record in zip(frame["values"], theirs(path), strict=True):
            count += 1
            if not agrees(ours, record):
                text = None if ours["value"] is None else str(ours["value"])
                disputed[path.stem, ours["point"]] = text, ours.get("unit")
    assert disputed == DISPUTED
    assert count > 900


@pytest.mark.parametrize("name, point, value", [
    ("manual_frame4", "bus-address", 8),
    ("manual_frame5", "identification", 0x0401402401020304),
])
def test_a_masters_frames_which_libmbus_cannot_read(name, point, value):
    first = decode(FRAMES / "unsupported-frames" / f"{name}.hex")["values"][0]
    assert (first["point"], first["value"]) == (point, value)
