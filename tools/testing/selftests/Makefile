# SPDX-License-Identifier: GPL-2.0
#
# The selftests run in the guest, where sanitizers would cost too much time.

SUITE := selftests

include tools/testing/programs.mk
