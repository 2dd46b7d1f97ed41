# SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note

name: telelink
protocol: genetlink
uapi-header: linux/telelink_netlink.h
doc: |
  Settings, counters, station states, events and capture of telelink's links.
  A request names its link by id or by name. Messages travel through the link's
  character device, not through this family.

definitions:
  - type: const
    name: max-text
    value: 4095
    doc: The longest value of a setting, in bytes.
  - type: enum
    name: state
    entries: [down, up, busy]
  - type: flags
    name: condition
    entries:
      - name: jammed
        doc: The line never falls idle.
      - name: stalled
        doc: The port does not transmit, or CTS does not come.
  - type: enum
    name: parity
    doc: How a link's port reports a character with wrong parity.
    entries:
      - name: none
        doc: There is no port, or its format has no parity.
      - name: flagged
        doc: On that character, or on its USB packet.
      - name: counted
        doc: In a counter. All bytes that came with it are spoiled.
      - name: unreported
        doc: Not at all, as far as is known.
  - type: flags
    name: reset
    entries:
      - name: stations
        doc: Start the procedure with every station again.
      - name: counters
        doc: Set the counters of the link and its stations to 0.
  - type: enum
    name: direction
    entries: [rx, tx]
  - type: enum
    name: type
    entries:
      - name: choice
        doc: Text, one of the words.
      - name: number
        doc: A number, or text that is one of the words.
      - name: duration
        doc: A number of microseconds, or text that is one of the words.
      - name: addresses
        doc: Text such as 5,6,10-20 or none.
      - name: text
      - name: count
        doc: A counter.
      - name: error-count
        doc: A counter that stays 0 on a healthy link.
  - name: cause
    type: enum
    entries: [machine, receiver, line, port]
  - type: flags
    name: fetch
    entries:
      - name: asked
        doc: A program has asked the link to fetch only when read, whatever its setting.
      - name: holds-back
        doc: A station keeps its messages, because no program reads them.

attribute-sets:
  - name: item
    doc: One setting or counter. Its value is either number or text.
    attributes:
      - {name: pad, type: pad}
      - {name: name, type: string}
      - {name: type, type: u32, enum: type}
      - {name: number, type: u64, doc: 'The value; in a description, the default.'}
      - {name: text, type: string, doc: 'The value; in a description, the default.'}
      - {name: help, type: string}
      - {name: unit, type: string}
      - {name: min, type: u64}
      - {name: max-value, type: u64}
      - {name: word, type: string, multi-attr: true}
      - {name: range, type: string, doc: 'What is allowed, written for people.'}
      - name: age-ms
        type: u64
        doc: How long ago an error counter of a link last rose. Absent while it is 0.
  - name: telelink
    attributes:
      - {name: pad, type: pad}
      - {name: id, type: u32, doc: Stays with a link when it is renamed.}
      - {name: name, type: string}
      - {name: protocol, type: string}
      - {name: tty, type: string, doc: "The kernel's name of the tty: ttyS1, pts3."}
      - {name: tty-device, type: u32, doc: The st_rdev of the tty.}
      - {name: speed, type: u32, doc: Bits a second.}
      - {name: format, type: string, doc: 'Data bits, parity and stop bits: 8E1.'}
      - {name: conditions, type: u32, enum: condition}
      - {name: max-payload, type: u32}
      - {name: setting, type: nest, nested-attributes: item, multi-attr: true}
      - {name: counter, type: nest, nested-attributes: item, multi-attr: true}
      - {name: station-counter, type: nest, nested-attributes: item, multi-attr: true}
      - {name: address, type: u32}
      - {name: state, type: u32, enum: state}
      - {name: age-ms, type: u64, doc: How long the state has held.}
      - {name: queued, type: u32, doc: Messages that wait to be sent.}
      - {name: unread, type: u32, doc: Messages that wait to be read.}
      - {name: reset, type: u32, enum: reset}
      - {name: time-ns, type: u64, doc: CLOCK_REALTIME.}
      - {name: direction, type: u32, enum: direction}
      - {name: data, type: binary}
      - {name: fault, type: string, doc: The counter that a spoiled frame raised.}
      - name: sequence
        type: u32
        doc: Counts the captured frames of a link, so that a listener sees a gap.
      - {name: lamps, type: u32, doc: The status bits of a protocol that has any.}
      - {name: lamp, type: string, multi-attr: true, doc: The name of each bit that is set.}
      - {name: lost, type: u32, doc: Unread messages that a link's end took with it.}
      - name: rx-chunk
        type: u32
        doc: How many characters the port may hold back, as set or as found by auto.
      - {name: parity, type: u32, enum: parity}
      - {name: url, type: string, doc: What a served port was named by.}
      - {name: trouble, type: string, doc: 'What is amiss with that port, written for people.'}
      - {name: missed, type: u32, doc: Cycles that were left out since the last cycle-ntf.}
      - {name: late, type: u32, doc: Cycles that began over 20 ms late since then.}
      - {name: lateness-us, type: u32, doc: The longest delay among those.}
      - {name: cause, type: u32, enum: cause, doc: Of the last of them all.}
      - {name: fetch, type: u32, enum: fetch}
      - name: error-age-ms
        type: u64
        doc: How long ago the link last counted an error. Absent while all such counters are 0.
      - {name: refusal, type: string, doc: 'Why settings were refused, written for people.'}

operations:
  list:
    - name: link-get
      doc: One link, or all. The name is among the settings too.
      attribute-set: telelink
      do:
        request: &which
          attributes: [id, name]
        reply: &link
          attributes: [id, name, protocol, tty, tty-device, speed, format, conditions,
                       max-payload, queued, unread, setting, counter, lamps, lamp,
                       rx-chunk, parity, url, trouble, fetch, error-age-ms]
      dump:
        reply: *link
    - name: link-set
      doc: |
        Change settings, all or none. Each item has a name and a number or text.
        A refusal names the setting and its range. That sentence is in the extended
        acknowledgement if it fits, and otherwise in a reply before the error.
      attribute-set: telelink
      flags: [admin-perm]
      do:
        request:
          attributes: [id, name, setting]
        reply:
          attributes: [refusal]
    - name: link-reset
      doc: Without the reset attribute, both stations and counters.
      attribute-set: telelink
      flags: [admin-perm]
      do:
        request:
          attributes: [id, name, reset]
    - name: station-get
      doc: The stations of one link, a message each, by rising address.
      attribute-set: telelink
      dump:
        request: *which
        reply:
          attributes: [id, address, state, age-ms, queued, unread, station-counter]
    - name: describe
      doc: The settings and counters that one link has, a message each.
      attribute-set: telelink
      dump:
        request: *which
        reply:
          attributes: [setting, counter, station-counter]
    - name: link-new-ntf
      doc: A link was attached.
      attribute-set: telelink
      mcgrp: events
      event: &event
        attributes: [id, name, time-ns]
    - name: link-del-ntf
      doc: A link was detached, or its port has gone.
      attribute-set: telelink
      mcgrp: events
      event: *event
    - name: link-change-ntf
      doc: A link's settings, speed or format changed.
      attribute-set: telelink
      mcgrp: events
      event: *event
    - name: station-ntf
      doc: A station changed its state.
      attribute-set: telelink
      mcgrp: events
      event:
        attributes: [id, name, time-ns, address, state]
    - name: condition-ntf
      doc: A link's conditions changed, or a lamp that calls for attention.
      attribute-set: telelink
      mcgrp: events
      event:
        attributes: [id, name, time-ns, conditions, lamps, lamp]
    - name: loss-ntf
      doc: |
        Without lost: messages that cannot be held back began to meet a full queue.
        With it: the link has ended, and no endpoint can take so many messages of
        this station. That comes before link-del-ntf, and again after it when an
        endpoint closes without having taken its messages.
      attribute-set: telelink
      mcgrp: events
      event:
        attributes: [id, name, time-ns, address, lost]
    - name: frame-ntf
      doc: A frame as it was on the wire, whole or spoiled.
      attribute-set: telelink
      mcgrp: capture
      event:
        attributes: [id, name, time-ns, sequence, direction, data, fault]
    - name: cycle-ntf
      doc: Cycles were late or missed. A link sends at most one in ten seconds.
      attribute-set: telelink
      mcgrp: events
      event:
        attributes: [id, name, time-ns, missed, late, lateness-us, cause]

mcast-groups:
  list:
    - name: events
    - name: capture
