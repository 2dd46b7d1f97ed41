# SPDX-License-Identifier: GPL-2.0
"""telelink analyse: for each rule, traffic that breaks it, and its twin that does not."""
import html.parser
import re
from pathlib import Path

import pytest
from lines import START, analyse, capture, long, rules, short, telelink

E5 = "e5"
STATUS, S1, RESET = short(0x49), short(0x0b), short(0x40)
POLL1, POLL0 = short(0x7b), short(0x5b)
CLASS1_0 = short(0x5a)
UP = [STATUS, S1, RESET, E5]
RUNNING = UP + [POLL1, E5, POLL0, E5]
OTHER = [short(0x7b, 6), E5, short(0x5b, 6), E5]
ASK, CONFIRM, TERMINATE = (f"6401{cause}05000014" for cause in ("06", "07", "0a"))
SWITCH, SWITCHED = "2d010605881301", "2d010705881301"
IDLE = [POLL1, E5, POLL0, E5] * 2
COMMAND = long(0x44, "00000501010001")

# The rule, the profile, traffic that breaks it once, and traffic that comes close.
LOGS = [
    ("fcb-stuck", "iec101", UP + [long(0x73, "01"), E5, long(0x73, "02"), E5],
     UP + [long(0x73, "01"), E5, long(0x73, "01"), E5]),
    ("fcb-stuck", "tls", UP + [POLL1, E5] * 5, UP + [POLL1, E5] * 3),
    ("fcb-stuck", "knx", [long(0x73, "11", None), E5, long(0x73, "12", None), E5],
     [long(0x73, "11", None), E5, long(0xf3, "29", None), E5, long(0x53, "12", None), E5]),
    ("fcb-toggled-on-repeat", "iec101", RUNNING + [long(0x73, "01"), long(0x53, "01"), E5],
     RUNNING + [long(0x73, "01"), long(0x73, "01"), E5]),
    ("fcb-toggled-on-repeat", "mbus", [POLL1, long(8, "72"), POLL0, POLL1, long(8, "72")],
     [POLL1, long(8, "72"), RESET, E5, POLL1, long(8, "72")] * 9),
    ("repeat-answered-anew", "tls", UP + [POLL1, long(8, "01"), POLL1, long(8, "02")],
     UP + [POLL1, long(8, "01"), POLL1, long(0x28, "01")]),
    ("data-against-dfc", "tls", UP + [POLL1, short(0x19), long(0x53, "01"), E5],
     UP + [POLL1, short(0x19), STATUS, short(0x1b), STATUS, S1, long(0x53, "01"), E5]),
    ("acd-ignored", "iec101", UP + [POLL1, short(0x29), POLL0, short(0x29)] * 2,
     UP + [POLL1, short(0x29), CLASS1_0, long(0x28, "01")] * 4),
    ("reply-wrong-address", "iec101", RUNNING + [POLL1, short(9, 6)], RUNNING + [POLL1, short(9)]),
    ("reply-wrong-address", "mbus", [POLL1, long(8, "72", 6)],
     [short(0x7b, 253), long(8, "72", 6)]),
    ("reply-to-broadcast", "tls", RUNNING + [long(0x44, "01", 255), short(0)],
     RUNNING + [long(0x44, "01", 255), POLL1, E5]),
    ("reply-late", "iec101", RUNNING + [POLL1, short(0x7b, 6), short(9)] + OTHER,
     RUNNING + [POLL1] + OTHER),
    ("reply-late", "tls", RUNNING + [POLL1, POLL1, E5, E5], RUNNING + [POLL1, POLL1, E5]),
    ("reply-doubled", "tls", RUNNING + [E5], RUNNING),
    ("reply-wrong-kind", "tls", RUNNING + [STATUS, E5], RUNNING + [STATUS, S1]),
    ("reply-wrong-kind", "iec101", UP + [long(0x73, "01"), long(8, "02")],
     UP + [long(0x73, "01"), short(1)]),
    ("startup-skipped", "tls", [STATUS, S1, POLL1, E5], [POLL1, E5, STATUS, S1, POLL0, E5]),
    ("startup-skipped", "iec101", RUNNING + [POLL1] * 3 + [STATUS, S1, long(0x73, "01"), E5],
     RUNNING + [POLL1] * 3 + [E5]),
    ("station-restarted", "tls", RUNNING + [POLL1] * 3 + UP, [STATUS] * 3 + RUNNING),
    ("primary-restarted", "iec101", RUNNING + UP, UP + [RESET, E5] + RUNNING[4:]),
    ("station-initialised", "iec101",
     UP + [POLL1, long(8, "01010305010001"), POLL0, long(8, "46010405000000")],
     UP + [POLL1, long(8, "46010405000000"), POLL0, long(8, "01010305010001")]),
    ("never-confirmed", "iec101", UP + [long(0x73, SWITCH), E5, POLL0, E5] + IDLE,
     UP + [long(0x73, SWITCH), E5, POLL0, E5] + IDLE + [POLL1, long(8, SWITCHED)]),
    ("never-confirmed", "iec103", UP + [long(0x73, "14811405801302"), E5, POLL0, E5] + IDLE,
     UP + [long(0x73, "14811405801302"), E5, POLL0, long(8, "01811405801302")] + IDLE),
    ("never-terminated", "iec101", UP + [long(0x73, ASK), E5, POLL0, long(8, CONFIRM)] + IDLE,
     UP + [long(0x73, ASK), E5, POLL0, long(8, CONFIRM), POLL1, long(8, TERMINATE), POLL0, E5]
     + IDLE),
    ("command-not-twice", "krefeld", [POLL0, E5, COMMAND, POLL1, E5],
     [COMMAND, POLL0, E5, COMMAND, COMMAND, POLL1, E5]),
    ("forbidden-function", "anots", ["65 00 cd ab", "05 00 00 00"], ["65 00 cd ab"]),
    ("request-incomplete", "anots", ["TX 65", "RX 00 cd ab", "TX e5 34"],
     ["TX e5 34 12", "RX 00"]),
    ("answer-wrong-size", "anots", ["TX 65", "RX 00"], ["TX 65", "RX 00 cd ab"]),
]


@pytest.mark.parametrize("rule, profile, faulty, sound", LOGS,
                         ids=[f"{case[0]}-{case[1]}" for case in LOGS])
def test_a_rule_in_a_log(rule, profile, faulty, sound):
    [finding], _ = analyse(profile, faulty)
    assert (finding["rule"], finding["count"]) == (rule, 1)
    assert finding["address"] == (0 if profile == "knx" else 5)
    assert finding["text"] and finding["source"] and finding["time"] is None
    assert finding["frames"] and all(frame in "".join(faulty).replace(" ", "")
                                     for frame in finding["frames"])
    assert rules(profile, sound) == []


def exchanges(*pairs, start=0.0, step=0.2, delay=0.03):
    return [frame for i, (request, reply) in enumerate(pairs)
            for frame in ((start + i * step, "tx", request),
                          (start + i * step + delay, "rx", reply)) if frame[2]]


def test_a_station_that_never_answers_is_blamed_only_where_answers_are_heard():
    dead = [short(0x49, 7)] * 3
    assert rules("tls", RUNNING + dead + [POLL1, E5]) == [("no-answer", 7, 3)]
    assert rules("tls", dead + [POLL1, POLL0, POLL1, POLL0], status=1) == []
    assert b"Nothing could be judged" in telelink("analyse tls -", POLL1.encode()).stdout
    assert rules("anots", ["TX 65", "RX 00 cd ab", "TX 66 66 66 65"]) == [
        ("no-answer", 6, 3)]


def test_late_is_measured_against_the_links_own_time_out():
    slow = exchanges((POLL1, E5), (POLL0, E5), step=2, delay=0.8)
    assert rules("tc57", capture("tc57 profile iec101 speed 9600", slow)) == [("reply-late", 5, 2)]
    patient = capture("tc57 profile iec101 speed 9600 reply-timeout 1s", slow)
    assert rules("tc57", patient) == []
    assert rules("tc57 reply-timeout 300ms", patient) == [("reply-late", 5, 2)]
    assert rules("anots", capture("anots speed 1200", exchanges(("65", "00cdab"), delay=0.7))) == [
        ("reply-late", 5, 1)]


def test_a_crate_that_sends_by_itself():
    frames = exchanges(("65", "00cdab")) + [(1, "rx", "00")]
    assert rules("anots", capture("anots role central", frames)) == [("answer-unasked", 5, 1)]


def krefeld(seconds, lost_before=None):
    return capture("tc57 profile krefeld speed 2400", [
        frame for i, second in enumerate(seconds) for frame in (
            (second, "tx", COMMAND, *([9] if second == lost_before else [])),
            (second + 0.07, "tx", COMMAND), (second + 0.14, "tx", short(0x58 | i % 2 << 5)),
            (second + 0.18, "rx", E5))])


def test_missed_cycles_are_counted_but_not_in_a_gap():
    [finding], figures = analyse("tc57", krefeld([0, 1, 2, 5, 6, 8, 9]))
    assert (finding["rule"], finding["count"], finding["time"]) == ("cycle-missed", 3, START + 5)
    assert 970000 < figures["poll_cycle_us"] < 1030000
    assert rules("tc57", krefeld([0, 1, 2, 5, 6], lost_before=5)) == []


def test_a_gap_and_a_spoiled_frame_excuse_what_follows():
    first = exchanges((POLL1, E5), (POLL0, ""))
    for rest in exchanges((POLL1, E5), start=1), [(1, "rx", E5), (1.1, "rx", E5)]:
        assert rules("tc57", capture("tc57", first + rest)) != []
        assert rules("tc57", capture("tc57", first + [(*rest[0], 3), rest[1]])) == []
    assert rules("tls", RUNNING + [POLL1, "e4", POLL0, E5]) == [("spoiled-frames", None, 1)]
    assert rules("tls", ["05 80 16"] + RUNNING + ["10 7b"]) == []


def test_what_noise_can_imitate_must_outnumber_the_spoiled_frames():
    noise = [POLL1, "e4", POLL1, E5, POLL0, E5]
    assert rules("tls", RUNNING + [E5] + noise) == [("spoiled-frames", None, 1)]
    assert ("reply-doubled", 5, 2) in rules("tls", RUNNING + [E5] + noise + [E5])
    assert b"Not counted" in telelink("analyse tls -",
                                      "\n".join(RUNNING + [E5] + noise).encode()).stdout


def test_one_frame_in_a_thousand_spoiled_ones_may_pass_its_checksum():
    noise, stray = [POLL1, "e4", POLL1, E5, POLL0, E5], RUNNING + [POLL1, short(9, 6)]
    assert ("reply-wrong-address", 5, 1) in rules("iec101", RUNNING + noise * 999 + stray)
    assert rules("iec101", RUNNING + noise * 1000 + stray) == [("spoiled-frames", None, 1000)]
    assert ("reply-wrong-address", 5, 2) in rules("iec101", RUNNING + noise * 1000 + stray * 2)


def test_a_thousand_alike_are_one_finding():
    assert rules("tls", UP + [POLL1, E5, E5, POLL0, E5, E5] * 500) == [("reply-doubled", 5, 1000)]


def test_a_balanced_line_has_a_sequence_at_each_end():
    frames = [long(0xf3, "01"), long(0x73, "02"), short(0), short(0x80), long(0xd3, "03"), short(0)]
    assert rules("iec101", frames) == []
    [finding], _ = analyse("iec101", frames + [long(0x73, "04"), short(0x80)])
    assert (finding["rule"], finding["end"]) == ("fcb-stuck", "the end with DIR 1")


def test_figures():
    """At 11000 Bd a character takes 1 ms. A tx frame has the time of its start, rx of its end."""
    frames = []
    for turn in range(10):
        frames += exchanges((short(0x5b | turn % 2 << 5), E5), start=turn, delay=0.016 + turn / 100)
        frames += exchanges((short(0x7b, 6), ""), (short(0x7b, 6), E5), (short(0x5b, 6), E5),
                            start=turn + 0.2, delay=0.026)
    _, figures = analyse("tc57", capture("tc57 speed 11000", frames))
    five, six = figures["stations"]
    assert [five[key] for key in ("address", "requests", "answers", "repeats")] == [5, 10, 10, 0]
    assert [six[key] for key in ("requests", "answers", "repeats", "unanswered")] == [
        30, 20, 10, 10]
    assert five["response_us"] == pytest.approx({"least": 10000, "median": 50000, "most": 100000},
                                                rel=0.03)
    assert six["share"] == pytest.approx(10 * (0.2 + 2 * 0.026) / 9.626, rel=0.01)
    assert figures["poll_cycle_us"] == pytest.approx(1e6, rel=0.03)


CALL = "16 " * 6 + "59 " * 4


@pytest.mark.parametrize("rule, text", [
    ("alarm", CALL + "02 41 03 41"), ("broken-off", CALL + "02 41 03 00 00 00"),
    ("no-address", "16 " * 6 + "00 " * 60)])
def test_dfs(rule, text):
    good = CALL + "02 41 03 16 04 ff ff ff "
    assert rules("dfs", [good]) == []
    assert [found[0] for found in rules("dfs", [good + text])] == [rule]


def test_dfs_texts_without_an_end_and_calls_without_an_answer():
    frames = [(0, "rx", CALL + "02 41 42"), (20, "rx", CALL + "02 41 03 16 04")]
    assert rules("dfs", capture("dfs", frames)) == [("no-end", 5, 1)]
    assert rules("dfs", capture("dfs", [frames[0], (*frames[1], 1)])) == []
    assert rules("dfs", [(CALL + "ff " * 30) * 4]) == [("no-answer", 5, 1)]


def test_gbs():
    write, command = "01 05 01 0002 4143", "03 06 02 0001 %s"
    assert rules("gbs", [write, command % "41"]) == []
    assert rules("gbs", [write, command % "05"]) == [("address-in-command", 6, 1)]
    for record, fault, rule, party in ((write, "parity-errors", "parity", "master"),
                                       ("02" + write[2:], "parity-errors", "parity", "slave"),
                                       (write, "timeouts", "time-out", "slave")):
        [finding], _ = analyse("gbs", capture("gbs", [(0, "rx", write), (1, "rx", record, fault)]))
        assert (finding["rule"], finding["party"]) == (rule, party)


def test_every_rule_has_a_test_and_a_line_in_the_manual():
    sources = "".join(path.read_text() for path in Path("userspace/telelink").rglob("*.c"))
    names = set(re.findall(r'\.name = "(.*)",\s+\.party', sources))
    assert len(names) > 25
    for name in names:
        assert f'"{name}"' in Path(__file__).read_text()
        assert f"``{name}``" in Path("Documentation/analyse.rst").read_text()


def test_a_damaged_capture_is_judged_as_far_as_it_goes():
    whole = capture("tc57", exchanges((POLL1, E5), (POLL0, short(9, 6)), (POLL1, E5)))
    done = telelink("analyse tc57 -", whole[:-9])
    assert done.returncode == 1 and b"cut short" in done.stderr
    assert b"reply-wrong-address" in done.stdout


def test_bad_words_are_refused(tmp_path):
    log = tmp_path / "log"
    log.write_text(POLL1)
    for words, status, cause in (("- reply-timout 1s", 2, "reply-timeout"),
                                 ("- listen 1s", 2, "listen needs"),
                                 (f"{log} report {log}", 2, "overwrite"),
                                 (f"{log} report {tmp_path}/no/page", 1, "cannot write"),
                                 (f"{log}x report {tmp_path}/page", 1, "cannot open")):
        done = telelink(f"analyse tls {words}")
        assert done.returncode == status and cause in done.stderr.decode(), done
    assert list(tmp_path.iterdir()) == [log] and log.read_text() == POLL1


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        assert not {"src", "href"} & dict(attributes).keys()

    def handle_data(self, data):
        self.texts.append((self.tags[-1] if self.tags else "", data.strip()))


def test_the_report_has_the_verdict_first_and_keeps_text_as_text(tmp_path):
    source, page = tmp_path / "<i>&amp;", tmp_path / "page.html"
    page.write_text("an older and much longer page " * 9999)
    source.write_bytes(capture("tc57", exchanges((POLL1, E5), (POLL0, short(9, 6))), "<script>"))
    assert telelink(f"analyse tc57 {source} report {page}").returncode == 1
    found = Page(page)
    texts = [text for _, text in found.texts]
    assert found.tags[found.tags.index("style") + 1] == "h1"
    assert ("h1", "1 finding against station 5") in found.texts
    assert "script" not in found.tags and "i" not in found.tags and str(source) in texts
    assert "reply ANR2 address 6" in texts and texts.count("station 5") == 2
    assert "older" not in page.read_text()


def test_filters():
    log = "\n".join(RUNNING + OTHER + ["10 7b 06 00 16", POLL1, long(8, "01")]).encode()

    def shown(words):
        return [line.split()[1] for line in
                telelink(f"decode tls - {words}", log).stdout.decode().splitlines()
                if not line.startswith(" ")]

    assert shown("station 6") == ["RQD2", "E5", "RQD2", "E5", "checksum-errors"]
    assert shown("function rqs") == shown("function 9") == ["RQS", "S1"]
    assert shown("function D station 5") == ["D"]
    assert shown("errors") == ["checksum-errors"] and shown("errors station 5") == []
    done = telelink("decode tls - function RQSS", log)
    assert done.returncode == 2 and b"RQS" in done.stderr.replace(b"RQSS", b"")
    alarm = (CALL + "02 41 03 41").encode()
    assert telelink("decode dfs errors", alarm).stdout.startswith(b"alarm")
    assert telelink("decode anots station 6", b"65 00 cd ab 66 00 01 00").stdout.count(b"\n") == 1
