# SPDX-License-Identifier: GPL-2.0
"""telelink apply --check: what a configuration file may look like, and how faults are named."""
import os
import re
import subprocess

SOURCE = os.environ["TELELINK_SRC"]
with open(f"{SOURCE}/tools/testing/unit/samples/version-1.conf") as stored:
    SAMPLE = stored.read()
with open(f"{SOURCE}/tools/testing/unit/samples/version-1-gbs.conf") as stored:
    GBS_SAMPLE = stored.read()
GBS = "[g]\nprotocol = gbs\n"
LINK = "[a]\nprotocol = tc57\ntty = /dev/ttyS1\n"


def check(content, *words):
    content = content if isinstance(content, bytes) else content.encode()
    done = subprocess.run(["telelink", "apply", "--check", *(words or ["-"])], input=content,
                          capture_output=True, timeout=60)
    return done.returncode, done.stdout.decode(), done.stderr.decode(errors="replace")


def refused(content, *faults):
    status, output, errors = check(content)
    lines = errors.splitlines()
    assert (status, output, len(lines)) == (2, "", len(faults)), (status, output, errors)
    for line, fault in zip(lines, faults):
        assert line.startswith(f"telelink: standard input:{fault}"), (line, fault)


def saved_forms(text):
    yield from (text, text.rstrip(), text.replace("\n", "\r\n"), text.replace("\n", "\r"))
    yield from (text.encode("utf-8-sig"), text.encode("utf-16"))
    yield text.replace("\n", "  \n\t")
    yield text.replace(" = ", "\u00a0=\u00a0")
    yield text.replace(" = ", ": ")
    yield re.sub(r"(?m)^[a-z-]+ = (?!/).*", lambda found: found[0].upper(), text)
    yield re.sub(r"(?m)= (.*[^,\n])$", r'= "\1" ; why', text)
    yield re.sub(r"\[(.*)\]", r"[ \1 ]  # " + "long " * 100, text)


def test_the_stored_sample_in_every_form():
    for form in saved_forms(SAMPLE):
        assert check(form) == (0, "road: valid\nmeters: valid\n", ""), form
    for form in saved_forms(GBS_SAMPLE):
        assert check(form) == (0, "terminals: valid\ngbs0: valid\n", ""), form


def test_a_fault_keeps_its_line_in_every_form():
    for form in saved_forms(SAMPLE.replace("1.5s", "61s")):
        refused(form, "14: reply-timeout must be 10ms to 60s, or auto, not '61")


def test_the_longest_station_list_is_read_to_its_end():
    addresses = [str(60000 + 2 * n) for n in range(257)]
    for separator in (", ", ",\n  ", "\n"):
        start = LINK + "profile = iec101\naddress-size = 2\nstations = "
        assert check(start + separator.join(addresses[:256]))[0] == 0
        refused(start + separator.join(addresses), "6: stations must be none, or up to 256")
    refused(LINK + "stations = 1" + ",\n1" * 3000, "4: stations has more than 4095 characters")


def test_every_fault_is_named():
    refused(LINK + "speed = 49\nformat = 8X1\nrole = boss\ngap = 40\nrol = primary\nretries =\n",
            "4: speed must be 50 to 12000000, not '49'", "5: format must be",
            "6: role must be monitor, primary, secondary or balanced, not 'boss'",
            "7: gap must be 1ms to 5s, not '40'; a duration needs its unit",
            "8: a tc57 link has no setting rol", "9: retries must be 0 to 10, not ''")


def test_contradictions_are_found():
    refused(LINK + "stations = 300\nrole = primary\n", "4: stations must be 0 to 254")
    refused(LINK + "address-size = 2\nprofile = mbus\n", "4: address-size must be 1 in")


def test_faults_of_the_layout():
    refused(LINK + "role primary\n[b\n[c] d\n= 1\n", "4: 'role primary' is neither",
            "5: '[b' is neither", "6: '[c] d' is neither", "7: '= 1' is neither")
    refused(LINK + "TTY = /dev/ttyS2\n", "4: tty is given twice, first in line 3")
    refused("role = primary\n" + LINK, "1: role must stand below")
    refused("version = 2\n[a]\nfuture = 1\n", "1: this telelink reads version 1, not '2'")
    refused(LINK + "role = primary\0\n", "4: this is not text")


def test_faults_of_a_section():
    refused("[a]\n", "1: [a] needs a protocol: tc57")
    refused("[a]\nprotocol = x25\n", "2: protocol must be tc57")
    refused("[a]\nprotocol = tc57\n", "1: [a] needs a tty")
    refused(LINK.replace("/dev/", ""), "3: tty must be a whole path")
    refused(LINK + "name = b\n", "4: a link's name stands in brackets")
    for name in ("", "a b", "../a", "a" * 32, "a" * 100):
        refused(LINK.replace("[a]", f"[{name}]"), "1: name must be 1 to 31")
    refused(LINK + LINK, "4: [a] stands twice, first in line 1")
    refused(LINK + LINK.replace("[a]", "[b]"), "4: /dev/ttyS1 is already the tty of [a]")
    refused(LINK.replace("ttyS1", "null") + "[b]\nprotocol = tc57\ntty = /dev/./null\n",
            "4: /dev/./null is already the tty of [a]")


def test_faults_of_pins():
    for pins in "", "a:0-13", "a:0-15", "a:14-0", ":0-14", "a:x", "a:65521-65535", "a" * 3000:
        refused(GBS + f"bus = {pins}\n", "3: bus takes 15 pins")
    refused(GBS + "bus = a:0-14\ndrive = a:15\n", "4: drive takes 15 pins")
    refused(GBS + "drive = a:0-14\n", "3: drive needs bus")
    refused(GBS + "bus = a:0-13,!b\n", "3: !b cannot be active high without drive pins")
    refused(GBS + "bus = a:0-14\ndrive = !a:14-28\n", "3: a:14 is listed twice")
    refused(GBS + "bus = a:0-14\n[h]\nprotocol = gbs\nbus = a:14-28\n",
            "4: [h] shares a pin with [g] in line 1")
    refused(GBS + "tty = /dev/ttyS1\n", "3: a gbs link has no setting tty")
    refused(LINK + "bus = a:0-14\n", "4: a tc57 link has no setting bus")


def test_every_protocol_has_its_rules():
    listing = subprocess.check_output(["telelink", "help"], text=True).split("Protocols:\n")[1]
    for protocol in re.findall(r"(?m)^  (\w+) ", listing.split("\n\n")[0]):
        assert "role must be monitor" in check(f"[a]\nprotocol = {protocol}\nrole = x\n")[2]
    refused(LINK.replace("tc57", "dfs") + "stations = 1,2\n", "4: stations must be one number")


def test_limits():
    links = [f"[l{n}]\nprotocol = tc57\ntty = /dev/port{n}\n" for n in range(1025)]
    assert check("".join(links[:1024]))[1].count("valid") == 1024
    refused("".join(links), "3073: a file has at most 1024 sections")
    refused(LINK + "".join(f"k{n} = 1\n" for n in range(63)), "66: a section has at most 64")
    refused("?\n" * 1000, *(f"{n}: '?'" for n in range(1, 21)), " further errors are not shown")
    assert check("", "/dev/zero") == (2, "", "telelink: /dev/zero: a file has at most 4 MiB\n")


def test_a_file_that_cannot_be_read():
    assert check("", "/no/such") == (
        1, "", "telelink: cannot read /no/such: No such file or directory\n")
    assert check("", "/") == (1, "", "telelink: cannot read /: Is a directory\n")
