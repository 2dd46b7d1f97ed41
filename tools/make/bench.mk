# SPDX-License-Identifier: GPL-2.0
#
# The benchmarks; Documentation/performance.rst describes them.

.PHONY: bench bench-decode bench-backlog bench-history bench-bill

bench-backlog: guest-$(KERNEL)
	@tools/testing/bench/gateway_backlog $(BUILD)/bin/telelink-gateway

bench-history: guest-$(KERNEL)
	@tools/testing/bench/gateway_history $(BUILD)/bin/telelink-gateway $(BUILD)/bin/telelink

bench-bill: guest-$(KERNEL)
	@tools/testing/bench/gateway_bill $(BUILD)/bin/telelink-gateway $(BUILD)/bin/telelink

bench-decode: tools
	@$(NEED) build test
	@tools/testing/bench/decode_values $(BUILD)/bin/telelink

# These also run where time is a count of instructions, and are judged by that run.
REPEATABLE := anots cycle gbs_search polling turnaround wire
# CLOCKS=counted or CLOCKS=wall leaves the other run out.
CLOCKS ?= counted wall

run_benchmarks = VM_TIMEOUT=$${VM_TIMEOUT:-7200} $(VM)/run $(KERNEL) \
	"set -e; for program in $$(echo $1); do \$$program; done"
repeatable_programs = $$(tr ' ' '\n' <$(BUILD)/bench/programs | grep $(REPEATABLE:%=-e /%_bench))

# Slab debugging would slow the kernel's side alone.
bench: export VM_FAST := 1
bench: guest-$(KERNEL) $(if $(TESTS),,bench-decode bench-backlog bench-history bench-bill)
	@$(NEED) build vm test
	@$(WITH_KERNEL_TOOLS) $(MAKE) $(JOBS) -f tools/testing/bench/Makefile programs
ifneq ($(filter counted,$(CLOCKS)),)
	@echo "By the count of instructions:"
	@VM_ICOUNT=1 $(call run_benchmarks,$(repeatable_programs))
	@for program in $$(cat $(BUILD)/bench/icount-programs); do \
		VM_FAST= VM_ICOUNT=1 VM_TIMEOUT=$${VM_TIMEOUT:-1800} $(VM)/run $(KERNEL) $$program || exit; \
	done
endif
ifneq ($(filter wall,$(CLOCKS)),)
	@echo "By the wall clock:"
	@$(WITH_KERNEL_TOOLS) $(call run_benchmarks,$$(cat $(BUILD)/bench/programs))
endif
