# SPDX-License-Identifier: GPL-2.0
"""The monthly and daily readings, their consumption, and how long the spool keeps them."""
import random
from decimal import Decimal

from box_support import make_box, wait_for  # noqa: F401
from cellar_support import DAILY, MONTHLY, UNCERTAIN, make_cellar, moment  # noqa: F401

OLD, NEW = "11111111", "22222222"
PERMANENT_ERROR = 0x08


def bill(cellar, pattern="*/volume", *words):
    return [(row["period"], row["consumption"], row["remark"])
            for row in cellar.table(pattern, *words or ["monthly"])]


def test_a_year_agrees_with_what_has_flowed(cellar):
    """A meter is read every three hours at one address, and is exchanged four times."""
    dice, readouts, flowed = random.Random(3), [], {}
    turns = [moment(f"{2027 + month // 12}-{month % 12 + 1:02}-01") for month in range(13)]
    times = sorted({*range(turns[0], turns[-1], 3 * 3600), *turns})
    exchanges = {*dice.sample(times[1:], 3), turns[6]}
    number, reading = 10000000, 500000
    for before, time in zip([None, *times], times):
        month = sum(turn < time for turn in turns)
        if time in exchanges:
            readouts[-1][3] = MONTHLY
            number, reading = number + 1, dice.randrange(1000000)
        elif before:
            litres = dice.randrange(50)
            reading += litres
            flowed[month] = flowed.get(month, 0) + litres
        readouts.append([time + 7, str(number), reading, MONTHLY * (time in exchanges)])
    cellar.add_readouts(*readouts, address=5)
    cellar.start("heat,5,,flat-3")
    rows = cellar.table("flat-3/volume", "since", "2027-01-01", "until", "2028-01-01", "monthly")
    assert [row["time"] for row in rows] == [
        f"{2027 + month // 12}-{month % 12 + 1:02}-01 00:00:07" for month in range(13)]
    assert rows[0]["consumption"] == "" and rows[1]["period"] == "2027-01"
    assert [Decimal(row["consumption"]) * 1000 for row in rows[1:]] == [*flowed.values()]
    assert "was exchanged for" in rows[6]["remark"]
    assert {row["consumption"] for row in cellar.table("*/flow-temperature", "monthly")} == {""}


def test_an_exchange_under_one_name(cellar):
    cellar.add_readouts(("2027-01-01", OLD, 100000), ("2027-01-15 10:00", OLD, 104000, MONTHLY))
    cellar.start(f"heat,{OLD},,flat-3\nheat,{OLD},volume,,,2")
    cellar.box.stop()
    cellar.start(f"heat,{NEW},,flat-3")
    cellar.box.stop()
    cellar.add_readouts(("2027-01-15 12:00", NEW, 10, MONTHLY), ("2027-02-01", NEW, 1510))
    cellar.start(f"heat,{NEW},,flat-3")
    assert bill(cellar)[1:] == [("2027-01", "9.5", f"{OLD} was exchanged for {NEW}")]


def test_what_cannot_be_known_is_empty(cellar):
    cellar.add_readouts(
        ("2027-01-10", OLD, 1000), ("2027-02-01", OLD, 2000), ("2027-03-01 20:00", OLD, 3000),
        ("2027-05-01", OLD, 5000), ("2027-06-03", OLD, 6000), ("2027-07-01", OLD, 7000),
        ("2027-08-01", OLD, 10), ("2027-08-05", OLD, 20, MONTHLY),
        ("2027-08-20", NEW, 0, MONTHLY), ("2027-09-01", NEW, 1000),
        ("2027-10-01", NEW, 2000, 0, PERMANENT_ERROR), ("2027-11-01", NEW, 3000),
        ("2027-12-01 00:00", NEW, 3500, UNCERTAIN), ("2027-12-01 00:30", NEW, 4000, MONTHLY),
        address=5)
    cellar.start("")
    no_beginning = "there is no reading at its beginning"
    assert bill(cellar)[1:] == [
        ("2027-01", "", no_beginning), ("2027-02", "1", ""), ("2027-04", "", no_beginning),
        ("2027-05", "", "there is no reading at its end"), ("2027-06", "", no_beginning),
        ("2027-07", "", "the reading went back"),
        ("2027-08", "", "no meter was read for too long at an exchange"),
        ("2027-09", "", "the reading at its end is faulty"), ("2027-10", "", no_beginning),
        ("2027-11", "", no_beginning), ("2027-11", "1", "")]


def test_days_are_local_ones_across_the_change_of_time(cellar):
    first = moment("2027-03-27")
    cellar.add_readouts(*((first + 3600 * hour, OLD, 1000 * hour) for hour in range(73)))
    cellar.start("")
    assert bill(cellar, "*/volume", "daily")[1:] == [
        ("2027-03-27", "24", ""), ("2027-03-28", "23", ""), ("2027-03-29", "24", "")]


def test_ten_years_of_monthly_readings_outlive_all_else(cellar):
    def count(flag):
        return cellar.box.sql(f"SELECT count(*) FROM log WHERE flags & {flag}")[0][0]

    turns = {moment(f"{2017 + month // 12}-{month % 12 + 1:02}-01") for month in range(121)}
    times = sorted({*range(min(turns), max(turns), 2 * 3600), *turns})
    cellar.add_readouts(*((time, OLD, index, MONTHLY if time in turns else DAILY * (not index % 12))
                          for index, time in enumerate(times)))
    cellar.head = "spool-megabytes = 1"
    cellar.start("")
    wait_for(lambda: cellar.box.sql("SELECT count(*) FROM log")[0][0] < 12000)
    assert count(MONTHLY) == 121 and 1500 < count(DAILY) < 3000
    assert sum(Decimal(row[1]) for row in bill(cellar)[1:]) * 1000 == len(times) - 1
