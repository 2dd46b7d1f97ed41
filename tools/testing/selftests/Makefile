# SPDX-License-Identifier: GPL-2.0
#
# The selftests run in the guest, where sanitizers would cost too much time.

SUITE := selftests
SOURCES_UNDER_TEST := tools/testing/unit/support/ledger.c

include tools/testing/programs.mk

# Debian keeps one copy of <asm/*.h> for both word sizes.
$(OUT)/core/compat_test: $(FOLDER)/core/compat_test.c $(wildcard uapi/linux/*.h)
	@mkdir -p $(@D)
	@echo "  CC      $<"
	@$(CC) -m32 $(TEST_CFLAGS) -idirafter /usr/include/x86_64-linux-gnu -O1 -g -Werror -o $@ $<

# Compiling the Python tests would take the guest many seconds. It reports their errors.
programs: bytecode
.PHONY: bytecode
bytecode:
	@$(if $(filter %.py,$(scripts)),\
		tools/testing/tap/pytest --collect-only $(filter %.py,$(scripts)) >/dev/null || true)

# What kselftest_test.sh gives to the kernel's runner.
SAMPLE := $(OUT)/tc57/tc57_test completion_test.sh tool_cyclic_test.py

programs: $(if $(filter %/kselftest_test.sh,$(scripts)),installed-sample)
.PHONY: installed-sample
installed-sample: $(firstword $(SAMPLE))
	@tools/testing/kselftest/install $(OUT)/kselftest $(SAMPLE)
