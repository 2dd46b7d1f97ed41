# SPDX-License-Identifier: GPL-2.0
#
# The fuzzers; Documentation/testing.rst describes them.

.PHONY: fuzz

fuzz:
	@$(NEED) build fuzz
	@$(WITH_KERNEL_TOOLS) $(MAKE) $(JOBS) -k -f tools/testing/fuzz/Makefile
