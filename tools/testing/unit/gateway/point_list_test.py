# SPDX-License-Identifier: GPL-2.0
"""The point list as people save it, and what it makes of the values in the history."""
import decimal
import json
import random
import struct
from decimal import Decimal

import pytest
from box_support import SAMPLES, make_box, wait_for  # noqa: F401
from cellar_support import FOR_BROKER, HEADING, make_cellar, moment  # noqa: F401

CLEAN = ("heat,00001234,,Küche 3,,,,,\nheat,00001234,volume,water,l,,,,\n"
         "grid,1,1/100,feeder-2-voltage,kV,0.001,,19,21\n")
GERMAN = (SAMPLES / "version-1-points.csv").read_bytes()
SAVED = {
    "clean": (HEADING + CLEAN).encode(),
    "the stored sample, from a German Excel": GERMAN,
    "as Unicode text": GERMAN.decode("utf-8-sig").replace(";", "\t").encode("utf-16"),
    "with CR alone": (HEADING + CLEAN).replace("\n", "\r").encode(),
    "from a German LibreOffice": (
        '"Zähler, Stand 2027",,,\n\n"Remark","NAME","link","point","station","scale","unit"\n'
        '"two\nlines","Küche 3","Heat",,1234,,\n,,,,,,\n,"water","heat","Volume",1234,,"l"\n'
        ',"feeder-2-voltage","grid","1/100",1,"1,00E-03","kV"').encode(),
    "typed": ("sep=;\nlink ; station; point ;name;unit;scale\nheat;'00001234;;Küche\xa03\xa0\n\n"
              'heat;"=""00001234""";volume; water ;l\nheat;1234;volume;water;l\n'
              "grid;01;'1/100;feeder-2-voltage;kV;.001;;\n").encode(),
}


def floats(*numbers):
    return [(moment("2027-01-01"), 1, f"1/1/{100 + index}",
             struct.pack("<4BHfB", 13, 1, 3, 1, 100 + index, number, 0), 0)
            for index, number in enumerate(numbers)]


def test_each_way_to_save_it_gives_the_same_values(cellar):
    cellar.add_readouts(("2027-01-01", "00001234", 304663))
    cellar.add("grid", "iec101", floats(20012))
    for way, text in SAVED.items():
        cellar.box.sql("DELETE FROM labels")
        cellar.start(text)
        [water], [voltage] = cellar.values("heat", "Küche 3/water"), cellar.values("grid", "*")
        keys = "station_name", "name", "point", "value", "unit", "raw"
        assert [water[key] for key in keys] == [
            "Küche 3", "water", "volume", 304663, "l", Decimal("304.663")], way
        assert [voltage[key] for key in ("name", "value", "unit", "raw")] == [
            "feeder-2-voltage", Decimal("20.012"), "kV", 20012], way
        cellar.box.stop()


@pytest.mark.parametrize("rows, complaint", [
    (",1,,a", "2: the link is empty"),
    ("\n\nheat,,,a", "4: the station is empty"),
    ('heat,1,,a\n"x\ny",1\nheat,"1,23457E+07",,b', "5: the station '1,23457E+07' was rounded"),
    ("heat,123456789,,a", "2: the station '123456789' is neither"),
    ("grid,1,01. Jan,a", "2: the point '01. jan' was made a date"),
    ("grid,1,Jan-00,a", "was made a date"),
    ("grid,1,1/5/2027,a", "was made a date"),
    ("grid,1,2027-01-05,a", "was made a date"),
    ("grid,1,1/1,a/b", "2: the name 'a/b' must not have"),
    ("heat,1,,17", "2: the name '17' could be taken for an address"),
    ("heat,1,,a,,2", "2: the scale '2' needs a point"),
    ("grid,1,1/1,a,V,0", "2: the scale '0' would make"),
    ("grid,1,1/1,a,V,1x", "2: the scale '1x' is no number"),
    ("grid,1,1/1,a,V,1e30", "more than 24 places"),
    ('grid,1,1/1,a,V,"1,500"', "2: the scale '1,500' may have a decimal mark"),
    ('grid,1,1/1,a,V,1.500,"0,5"', "2: the scale '1.500' may have a decimal mark"),
    ("grid,1,1/1,a,V,1,5,,,", "2: the row has more cells"),
    ("grid,1,1/1,a,V,,,5,4", "2: the low '5' is above"),
    ("heat,11111111,,a\nheat,22222222,,a", "3: line 2 has the name 'a' too; after an exchange"),
    ("grid,1,1/1,a\ngrid,1,1/1,b", "3: line 2 is about the same point"),
    ('grid,1,1/1,"a\ngrid,1,1/2,b', "2: a quote is never closed"),
    (b"link;station;name\nheat;1;K\xfcche\n", '2: the name \'K\ufffdche\' is not in UTF-8'),
    (b"link,station,name,Name\n", "1: the heading has the column name twice"),
    (b"PK\3\4\0\0", "1: this is no text in UTF-8"),
    (b"a,b\n1,2\n", "is a heading with link and station"),
])
def test_a_fault_is_named_with_its_line(cellar, rows, complaint):
    assert complaint in cellar.check(rows)


def test_scaling_agrees_with_pythons_decimals(cellar):
    def draw(digits, exponents):
        return Decimal(dice.randrange(-10**digits, 10**digits) or 1).scaleb(dice.choice(exponents))

    dice = random.Random(28)
    factors = [(draw(dice.randint(1, 12), range(-12, 12)), draw(dice.randint(1, 9), range(-9, 9)))
               for _ in range(300)]
    cellar.add("grid", "iec101", floats(0, 3e38, -1e-45, *(float(draw(7, range(-9, 9)))
                                                           for _ in factors[3:])))
    cellar.start("".join(f"grid,1,1/{100 + index},,,{scale:e},{offset:e}\n"
                         for index, (scale, offset) in enumerate(factors)))
    values = cellar.values("grid", "*")
    with decimal.localcontext(prec=200):
        assert [value["value"] for value in values] == [
            value["raw"] * scale + offset
            for value, (scale, offset) in zip(values, factors, strict=True)]


def test_a_unit_that_cannot_be_converted_to_is_not_put_on_the_value(cellar):
    cellar.add_readouts(("2027-01-01", "11111111", 2000))
    cellar.start("heat,11111111,volume,,gal\nheat,11111111,flow-temperature,,K,,273.15")
    assert [(row["value"], row["unit"]) for row in cellar.table("*")] == [
        ("2", "m3"), ("285.15", "K")]


def test_marks_for_thousands_follow_the_other_numbers(cellar):
    cellar.add("grid", "iec101", floats(1, 1, 1))
    cellar.start(b"link;station;point;scale\ngrid;1;1/100;1.234,5\ngrid;1;1/101;1,500\n"
                 b"grid;1;1/102;1.000.000\n")
    assert [value["value"] for value in cellar.values("grid", "*")] == [1234.5, 1.5, 1000000]


def test_the_history_follows_a_name_through_the_lists(cellar):
    def seen(pattern):
        return [(row["address"], row["point"], row["value"]) for row in cellar.table(pattern)]

    def go_on(rows, *readouts):
        cellar.box.stop()
        cellar.add_readouts(*(("2027-01-01", *readout) for readout in readouts))
        cellar.start(rows)

    cellar.start("")
    go_on("heat,11111111,,flta-3", ("11111111", 1000))
    assert seen("flta-3/volume") == [("flta-3", "volume", "1")]
    go_on("heat,11111111,,flat-3\nheat,11111111,volume,,,10")
    assert seen("flat-3/volume") == seen("11111111/volume") == [("flat-3", "volume", "10")]
    # The old meter moves to another flat, and a new one takes its name.
    rows = "heat,22222222,,flat-3\nheat,11111111,,flat-4"
    go_on(rows)
    go_on(rows, ("22222222", 2000), ("11111111", 3000))
    assert seen("flat-3/vol*") == [("flat-3", "volume", "10"), ("flat-3", "volume", "2")]
    assert seen("flat-4/volume") == [("flat-4", "volume", "3")]
    go_on(f"{rows}\nheat,11111111,flow-temperature,volume")
    assert seen("flat-4/volume") == [("flat-4", "volume", "12")]
    assert seen("flat-4/volume.unnamed") == [("flat-4", "volume.unnamed", "3")]


def test_a_backlog_goes_out_under_its_names(cellar):
    cellar.add_readouts(("2027-01-01", "00001234", 5, FOR_BROKER))
    cellar.box.start_broker()
    cellar.box.listen()
    cellar.start("heat,1234,,Küche\nheat,1234,volume,water,l")
    wait_for(lambda: cellar.box.on("heat/Küche/flow-temperature"))
    assert [(body["value"], body["unit"]) for body in cellar.box.on("heat/Küche/water")] == [
        (5, "l")]


def test_status_names_a_link_that_is_not_served(cellar):
    cellar.start("\nwater,1,,a")
    problems = json.loads(cellar.tool("-j", "status", check=False))["problems"]
    assert f"{cellar.list}:3: the gateway serves no link water" in [
        problem["text"] for problem in problems]


def test_the_limits_of_its_size(cellar):
    rows = [f"grid,1,1/{number},point-{number}\n" for number in range(200001)]
    assert not cellar.check("".join(rows[:-1]))
    assert "200002: a point list has at most 200000 rows" in cellar.check("".join(rows))
    cellar.head = "spool-megabytes = 1"
    assert "needs a spool of ten times" in cellar.check("".join(rows[:5000]))
