# SPDX-License-Identifier: GPL-2.0
"""The gateway before a mosquitto that has its default settings, or refuses something."""
import os
import re
import signal
import socket
import subprocess
import threading
import time
from contextlib import suppress

import pytest
from box_support import connect, make_box, wait_for  # noqa: F401


def test_a_slow_subscriber_hears_a_whole_backlog_and_a_result_first(box):
    """A busy machine slows the subscriber too, so a short run has only what it can then take."""
    count = 20000 if os.environ.get("TEST_LONG") else 2500
    box.fill(count)
    box.start_broker()
    box.listen(0.001)
    box.sql("INSERT INTO commands VALUES('grid', '1', 0, 4000000000)")
    began = time.monotonic()
    box.start()
    wait_for(lambda: any(body.get("value") == count for _, body in box.heard[-5:]), 200)
    assert box.values() == list(range(1, count + 1))
    assert time.monotonic() - began > (count - 200) / 500
    assert box.heard.index(("grid/result", box.on("grid/result")[0])) < 10


def test_a_subscriber_that_was_away_gets_a_replay(box):
    box.fill(300)
    box.start_broker()
    box.start()
    box.listen()
    wait_for(lambda: 300 in box.values())
    box.heard.clear()
    for request in {"first": 9, "last": 8}, {"first": "1"}, {"first": 20, "last": 219}:
        box.publish("replay", request)
    wait_for(lambda: len(box.on("replayed")) == 3)
    assert ["error" in answer for answer in box.on("replayed")] == [True, True, False]
    assert box.on("replayed")[2]["count"] == 200 and box.values() == list(range(20, 220))
    # The old values have not taken the place of the last ones.
    box.heard.clear()
    box.listen()
    wait_for(lambda: len(box.values()) == 50)
    assert min(box.values()) == 251


def test_a_topic_that_the_access_list_refuses_waits_alone(box):
    rules = box.folder / "rules"
    rules.write_text("topic readwrite telelink/#\ntopic deny telelink/grid/1/1/7\n"
                     "topic deny telelink/grid/state\n")
    box.fill(500)
    box.start_broker(f"acl_file {rules}")
    box.listen()
    box.start()
    wait_for(lambda: 500 in box.values() and "telelink/grid/1/1/7" in box.alarm("topic"))
    assert box.values() == [number for number in range(1, 501) if number % 50 != 7]
    box.kill()
    box.start()
    wait_for(lambda: box.connections() == 2)
    rules.write_text("topic readwrite telelink/#\n")
    box.broker.send_signal(signal.SIGHUP)
    wait_for(lambda: not box.alarm("topic"))
    # After a kill, what the broker has taken last may come again.
    assert [*dict.fromkeys(body["value"] for body in box.on("grid/1/1/7"))] == [*range(7, 501, 50)]
    assert box.on("grid/state") and box.connections() == 2


def library_hangs_up_at_a_large_message(box):
    """
    mosquitto refuses a message above message_size_limit with a code that MQTT 5 does not allow in
    a PUBACK. libmosquitto 2.0.11 passes that code on, and 2.0.21 ends the connection.
    """
    return "protocol error" in subprocess.run(
        ["mosquitto_pub", "-h", "127.0.0.1", "-p", str(box.port), "-V", "5", "-q", "1",
         "-t", "large", "-m", "x" * 1000], capture_output=True, text=True, timeout=60).stderr


@pytest.mark.parametrize("limit", ["message_size_limit 600", "max_packet_size 600"])
def test_a_message_that_is_too_large_holds_up_no_other_topic(box, limit):
    """The sizes go past the limit a byte at a time."""
    box.fill(300, lambda number: f"1/{number}", lambda number: "x" * (250 + number))
    box.sql("INSERT INTO outbox VALUES(301, 'grid/1/end', '{\"value\":301}', 1)")
    box.start_broker(limit)
    box.listen()
    box.start()
    wait_for(lambda: 301 in box.values())
    assert set(range(1, 100)) < set(box.values()) and 300 not in box.values()
    wait_for(lambda: "alarm topic: the broker refuses telelink/grid/1/1/" in box.log())
    if limit.startswith("message_size_limit") and library_hangs_up_at_a_large_message(box):
        refused = set(range(1, 301)) - set(box.values())
        assert "hangs up at it" in box.log() and box.connections() < 3 * len(refused)
    else:
        assert box.connections() == 1
    box.broker.kill()
    box.broker.wait()
    box.kill()
    box.start_broker()
    box.listen()
    box.start()
    wait_for(lambda: set(box.values()) == set(range(1, 302)))


def test_a_broker_may_refuse_by_hanging_up(box):
    def pass_on(source, sink, is_picky):
        with source, sink, suppress(OSError):
            while (data := source.recv(65536)) and not (is_picky and b"grid/1/1/7\0" in data):
                sink.sendall(data)
            source.shutdown(socket.SHUT_RDWR)
            sink.shutdown(socket.SHUT_RDWR)

    def relay():
        with suppress(OSError):
            while True:
                ends = server.accept()[0], connect(box.port)
                for words in (*ends, True), (ends[1].dup(), ends[0].dup(), False):
                    threading.Thread(target=pass_on, args=words, daemon=True).start()

    box.fill(100)
    box.start_broker()
    box.listen()
    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=relay, daemon=True).start()
        conf = box.folder / "conf"
        conf.write_text(conf.read_text().replace(str(box.port), str(server.getsockname()[1])))
        box.start()
        wait_for(lambda: 100 in box.values() and box.alarm("topic"))
    assert set(box.values()) == set(range(1, 101)) - {7, 57}
    # It is usually 5. But each of the ten messages up to the first that is refused may lose its
    # acknowledgement to the hang-up, and is then suspected for two connections.
    assert box.connections() <= 5 + 2 * 10
    assert "refuses telelink/grid/1/1/7, whose" in box.alarm("topic")


def test_the_journal_has_each_new_cause_of_an_error(box):
    def causes():
        return set(re.findall(r"alarm broker: .*", box.log()))

    box.start()
    wait_for(causes)
    box.start_broker("allow_anonymous false")
    wait_for(lambda: len(causes()) > 1)
    assert any("authori" in cause for cause in causes()), causes()


def test_the_brokers_keep_alive_is_kept(box):
    box.start_broker("max_keepalive 10")
    box.start()
    wait_for(box.connections)
    time.sleep(22)
    assert box.connections() == 1 and "timeout" not in (box.folder / "broker.log").read_text()


def test_a_broker_that_hangs_is_found_away(box):
    box.fill(2000)
    box.start_broker("max_keepalive 10")
    # mosquitto 2.0.21 turns away a client of MQTT 3 that asks for more.
    box.listen(words=("-k", "10"))
    box.start()
    wait_for(box.values)
    box.broker.send_signal(signal.SIGSTOP)
    wait_for(lambda: "is away" in box.log(), 40)


@pytest.mark.parametrize("ours, theirs, settings, cause", [
    ("other", "right", "", "its certificate is not accepted: self-signed certificate"),
    ("misnamed", "misnamed", "", "host name verification failed"),
    ("right", "right", "require_certificate true", "certificate (is )?required")])
def test_the_cause_of_a_tls_failure_is_named(box, ours, theirs, settings, cause):
    for name in {ours, theirs}:
        subprocess.run(f"openssl req -x509 -newkey ed25519 -nodes -subj /CN={name} -out {name} "
                       f"-keyout {name}.key -addext subjectAltName="
                       + ("DNS:misnamed" if name == "misnamed" else "IP:127.0.0.1"),
                       shell=True, cwd=box.folder, check=True, capture_output=True)
    own = box.folder / theirs
    box.start_broker(f"cafile {own}\ncertfile {own}\nkeyfile {own}.key\n{settings}")
    box.configure(f"ca = {box.folder / ours}")
    box.start()
    wait_for(lambda: "alarm broker" in box.log())
    assert re.search(cause, box.log())
