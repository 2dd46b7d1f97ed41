# SPDX-License-Identifier: GPL-2.0
#
# The fuzzers, and the coverage of the unit tests; Documentation/testing.rst describes them.

.PHONY: fuzz coverage

fuzz:
	@$(NEED) build fuzz
	@$(WITH_KERNEL_TOOLS) $(MAKE) $(JOBS) -k -f tools/testing/fuzz/Makefile

coverage:
	@$(NEED) build
	@find $(BUILD)/coverage -name '*.gcda' -delete 2>/dev/null || true
	@$(MAKE) unit BUILD=$(BUILD)/coverage SANITIZE='-O0 --coverage' COVERAGE_LIBS=-Wl,--wrap=_exit \
		TESTS='$(notdir $(basename $(wildcard tools/testing/unit/*/*_test.c)))'
	@tools/make/line-coverage $(BUILD)/coverage/unit/tools/userspace \
		$$($(MAKE) -s -f tools/make/pure.mk value-of-PURE_SOURCES)
