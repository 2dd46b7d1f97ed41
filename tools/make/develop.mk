# SPDX-License-Identifier: GPL-2.0
#
# The targets for developers; Documentation/testing.rst describes them. Each
# installs the packages it lacks, and none touches the running kernel.

# Debian 13 has no 6.1.
KERNELS := $(if $(shell grep -sx VERSION_CODENAME=bookworm /etc/os-release),6.1) 6.12
KERNEL ?= $(lastword $(KERNELS))

VM := tools/testing/vm
TAP := tools/testing/tap
NEED := tools/setup/install-packages
RESULTS := $(BUILD)/results
WITH_KERNEL_TOOLS := TELELINK_KERNEL_TOOLS=$$(tools/setup/fetch-kernel-tools) && \
	export TELELINK_KERNEL_TOOLS &&

export BUILD
export TELELINK_SRC := $(CURDIR)

# CMD is shell text, so make must not expand it.
override VM_COMMAND := $(value CMD)
unexport CMD
MAKEOVERRIDES := $(if $(VM_COMMAND),,$(MAKEOVERRIDES))

.PHONY: demo vm unit selftests test test-debug lint unit-programs selftest-programs

unit selftests test lint: export WERROR := 1

# What "make install" adds to the guest of one kernel series.
guest-%: FORCE
	@$(NEED) build vm
	@+$(VM)/stage $*

demo: guest-$(KERNEL)
	@VM_TIMEOUT=$${VM_TIMEOUT:-600} $(VM)/run $(KERNEL) tools/demo

vm: export VM_COMMAND := $(VM_COMMAND)
vm: guest-$(KERNEL)
	@$(VM)/run $(KERNEL) "$$VM_COMMAND"

unit-programs:
	@$(NEED) build vm test fuzz
	@$(MAKE) -s $(JOBS) -f tools/testing/unit/Makefile tools
	@$(WITH_KERNEL_TOOLS) $(MAKE) $(JOBS) -f tools/testing/unit/Makefile programs

selftest-programs:
	@$(NEED) build vm test
	@install -C -D -t $(BUILD) "$$(tools/setup/fetch-promtool)/promtool"
	@$(WITH_KERNEL_TOOLS) $(MAKE) $(JOBS) -f tools/testing/selftests/Makefile programs

run_programs = $(TAP)/run-programs $$(cat $(BUILD)/$1)
run_unit = PATH=$(BUILD)/unit/tools/bin:$$PATH \
	$(TAP)/judge $(RESULTS)/unit $(call run_programs,unit/programs)
# run_selftests LIST
run_selftests = VM_TIMEOUT=$${VM_TIMEOUT:-1800} $(TAP)/judge $(RESULTS)/$(KERNEL)-$1 \
	$(VM)/run $(KERNEL) "$(call run_programs,selftests/$1)"

# INSTALL_PATH is the name that the kernel's selftests use.
.PHONY: install-selftests
install-selftests: INSTALL_PATH ?= $(BUILD)/kselftest_install
install-selftests: tools selftest-programs
	@$(WITH_KERNEL_TOOLS) tools/testing/kselftest/install $(abspath $(INSTALL_PATH)) \
		$$(cat $(BUILD)/selftests/programs)
	@echo "Run $(abspath $(INSTALL_PATH))/run_kselftest.sh as root, on a machine for tests."

unit: unit-programs
	@$(WITH_KERNEL_TOOLS) $(run_unit)
	@$(TAP)/summary $(RESULTS)/unit

selftests: guest-$(KERNEL) selftest-programs
	@rm -f $(RESULTS)/$(KERNEL)-*programs
	@! grep -q / $(BUILD)/selftests/programs || \
		{ $(WITH_KERNEL_TOOLS) $(call run_selftests,programs); }
	@! grep -q / $(BUILD)/selftests/icount-programs || test $(KERNEL) = debug || \
		{ $(WITH_KERNEL_TOOLS) VM_ICOUNT=1 $(call run_selftests,icount-programs); }
	@$(TAP)/summary $(RESULTS)/$(KERNEL)-*programs

test:
	@$(NEED) build vm test fuzz
	@+$(WITH_KERNEL_TOOLS) tools/testing/run-all $(KERNEL) $(filter-out $(KERNEL),$(KERNELS))

.PHONY: test-long
test-long:
	@TEST_TIMEOUT=$${TEST_TIMEOUT:-1800} VM_TIMEOUT=$${VM_TIMEOUT:-10800} $(MAKE) test TEST_LONG=1

# Not part of "test": it builds a kernel, on which everything is many times slower.
test-debug:
	@TEST_TIMEOUT=$${TEST_TIMEOUT:-1800} VM_TIMEOUT=$${VM_TIMEOUT:-10800} \
		$(MAKE) selftests KERNEL=debug

# Not part of "test": it downloads and boots a kernel for ARM.
.PHONY: devicetree
devicetree:
	@$(NEED) build vm devicetree
	@+TEST_TIMEOUT=$${TEST_TIMEOUT:-1200} $(TAP)/judge $(RESULTS)/devicetree \
		$(TAP)/run-programs tools/testing/devicetree/check
	@$(TAP)/summary $(RESULTS)/devicetree

lint:
	@$(NEED) build vm lint
	@$(WITH_KERNEL_TOOLS) $(MAKE) $(JOBS) -k -Otarget -f tools/make/lint.mk KERNEL=$(KERNEL)

FORCE:
