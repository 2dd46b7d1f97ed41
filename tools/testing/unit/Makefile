# SPDX-License-Identifier: GPL-2.0
#
# The unit tests, and the library and tools that they use, run under the sanitizers.

SUITE := unit
TOOLS := $(BUILD)/unit/tools
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
SOURCES_UNDER_TEST := userspace/lsa/controller.c userspace/lsa/crossing.c \
	userspace/lsa/panel.c userspace/lsa/wave.c \
	$(addprefix userspace/lsa/,backup_file.c inventory.c item.c) \
	$(addprefix userspace/gateway/traffic/,concerns.c health.c tally.c) \
	$(wildcard userspace/gateway/plans/*.c) \
	userspace/gateway/iec104/session.c

include tools/testing/programs.mk

# Its search is in the test itself.
$(OUT)/obj/$(FOLDER)/gbs/gbs_interleaving_test.o: OPTIMISE := -O2

.PHONY: tools
tools:
	@$(MAKE) -C userspace BUILD=$(TOOLS) CFLAGS='-O1 -g $(SANITIZE)' LDFLAGS='$(SANITIZE)'
