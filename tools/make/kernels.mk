# SPDX-License-Identifier: GPL-2.0
#
# Other kernels and processors than those of "make test"; Documentation/testing.rst describes them.

SERIES ?= 6.1-oldest 6.1-rt-oldest 6.1 6.1-rt 6.12 6.12-rt 7.x
GUESTS ?= arm64 armhf 6.12-rt 7.x

# The main exchanges of each protocol, the device's calls, and the ports.
MAIN_TESTS := tc57 anots dfs_tool gbs_bus device port

.PHONY: test-kernels test-compile test-dkms test-guests

test-kernels: test-compile test-dkms test-guests

test-compile test-dkms: test-%:
	@$(NEED) build vm dkms
	@KERNEL=$(KERNEL) SERIES='$(SERIES)' OWN_KERNEL='$(if $(filter file,$(origin KDIR)),,$(KDIR))' \
		TEST_TIMEOUT=$${TEST_TIMEOUT:-3600} env -u MAKEFLAGS -u MAKELEVEL \
		$(TAP)/judge $(RESULTS)/$* $(TAP)/run-programs tools/testing/kernels/$*_test.sh
	@$(TAP)/summary $(RESULTS)/$*

# Programs for another processor need a build folder of their own.
test-guests: $(GUESTS:%=test-guest-%)
test-guest-arm%: FORCE
	@$(NEED) build vm test arm
	@tools/make/for-architecture arm$* $(MAKE) selftests KERNEL=arm$* BUILD=$(BUILD)/arm$* \
		SPHINXBUILD=none TESTS='$(or $(TESTS),$(MAIN_TESTS))'
test-guest-%: FORCE
	@$(MAKE) selftests KERNEL=$* TESTS='$(or $(TESTS),$(MAIN_TESTS))'
