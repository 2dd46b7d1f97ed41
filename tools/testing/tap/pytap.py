# SPDX-License-Identifier: GPL-2.0
"""TAP for Python tests, in the guest and on the host: end a file with main(globals())."""
import sys


class Skip(Exception):
    """Raised, with the reason, by a test that cannot run here."""


def main(namespace):
    """Runs every function whose name begins with test_, and exits."""
    tests = [(name[5:], test) for name, test in namespace.items() if name.startswith("test_")]
    failed = False
    print(f"1..{len(tests)}")
    for number, (name, test) in enumerate(tests, 1):
        try:
            test()
            print(f"ok {number} {name}")
        except Skip as reason:
            print(f"ok {number} {name} # SKIP {reason}")
        except Exception:
            import traceback  # slow to load in the guest
            failed = True
            print(f"not ok {number} {name}")
            for line in traceback.format_exc().splitlines():
                print(f"#   {line:.1000}")
    sys.exit(failed)
