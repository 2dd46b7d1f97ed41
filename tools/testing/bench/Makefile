# SPDX-License-Identifier: GPL-2.0
#
# The benchmarks run in the guest, with the selftests' helpers at hand.

SUITE := bench
KIND := bench
SOURCES_UNDER_TEST := $(wildcard tools/testing/selftests/support/*.c) \
	$(addprefix userspace/lsa/,controller.c crossing.c inventory.c wave.c)

include tools/testing/programs.mk

$(OUT)/gbs_bench: TEST_LIBS += -lgpiod
