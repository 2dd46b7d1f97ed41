# SPDX-License-Identifier: GPL-2.0
#
# The benchmarks; Documentation/performance.rst describes them.

.PHONY: bench bench-decode bench-backlog

bench-backlog: guest-$(KERNEL)
	@tools/testing/bench/gateway_backlog $(BUILD)/bin/telelink-gateway

bench-decode: tools
	@$(NEED) build test
	@tools/testing/bench/decode_values $(BUILD)/bin/telelink

# Slab debugging would slow the kernel's side alone.
bench: export VM_FAST := 1
bench: guest-$(KERNEL) $(if $(TESTS),,bench-decode bench-backlog)
	@$(NEED) build vm test
	@$(WITH_KERNEL_TOOLS) $(MAKE) $(JOBS) -f tools/testing/bench/Makefile programs
	@$(WITH_KERNEL_TOOLS) VM_TIMEOUT=$${VM_TIMEOUT:-1800} $(VM)/run $(KERNEL) \
		"set -e; for program in $$(cat $(BUILD)/bench/programs); do \$$program; done"
	@for program in $$(cat $(BUILD)/bench/icount-programs); do \
		VM_FAST= VM_ICOUNT=1 VM_TIMEOUT=$${VM_TIMEOUT:-1800} $(VM)/run $(KERNEL) $$program || exit; \
	done
