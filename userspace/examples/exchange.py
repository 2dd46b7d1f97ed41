#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""With Python's standard library alone: send a text to a station, and print its next message.

Usage: exchange.py DEVICE ADDRESS TEXT
"""
import fcntl
import os
import select
import struct
import sys

# _IOW(0xbb, 1, struct telelink_bind) of <linux/telelink.h>, as x86, Arm and RISC-V encode it.
TELELINK_IOC_BIND = 0x4008bb01


def exchange(device: str, address: int, payload: bytes) -> bytes:
    with open(device, "r+b", buffering=0) as link:
        # From now on this station's messages come to us, and what we write goes to it.
        fcntl.ioctl(link, TELELINK_IOC_BIND, struct.pack("II", address, 0))
        try:
            link.write(payload)
        except TimeoutError:
            sys.exit("perhaps delivered: do not simply send it again")
        if not select.select([link], [], [], 30)[0]:
            sys.exit("no answer")
        return os.read(link.fileno(), 4096)


if __name__ == "__main__":
    if len(sys.argv) != 4 or not sys.argv[2].isdecimal() or int(sys.argv[2]) > 0xffff:
        sys.exit(__doc__)
    try:
        print(sys.argv[2], exchange(sys.argv[1], int(sys.argv[2]), os.fsencode(sys.argv[3])).hex())
    except OSError as error:
        sys.exit(f"{sys.argv[1]}: {error.strerror}")
