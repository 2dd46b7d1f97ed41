# SPDX-License-Identifier: GPL-2.0
#
# The Debian packages and their tests; Documentation/installation.rst describes them.

.PHONY: deb test-packages test-debian-13

DEB_SOURCE := $(BUILD)/deb/telelink
PACKAGE_TESTS = $(if $(TESTS),$(TESTS:%=tools/testing/packages/%_test.sh),\
	$(sort $(wildcard tools/testing/packages/*_test.sh)))

# dpkg-buildpackage writes into and beside its source, so it gets a copy, and none of
# this make's variables.
deb:
	@$(NEED) build docs deb
	@rm -rf $(BUILD)/deb && mkdir -p $(DEB_SOURCE)
	@cp -a $(filter-out build $(BUILD:$(CURDIR)/%=%),$(wildcard *)) $(DEB_SOURCE)
	@cd $(DEB_SOURCE) && env -u BUILD -u MAKEFLAGS -u MAKELEVEL \
		dpkg-buildpackage --build=binary --no-sign $(DEB_OPTIONS)
	@rm -rf $(DEB_SOURCE)
	@ls $(BUILD)/deb/*.deb

test-packages: $(if $(filter %/lintian_test.sh %/debian_test.sh,$(PACKAGE_TESTS)),deb)
	@$(NEED) build vm bootstrap package-test
	@KERNEL=$(KERNEL) TEST_TIMEOUT=$${TEST_TIMEOUT:-3600} env -u MAKEFLAGS -u MAKELEVEL \
		$(TAP)/judge $(RESULTS)/packages $(TAP)/run-programs $(PACKAGE_TESTS)
	@$(TAP)/summary $(RESULTS)/packages

# With CMD, the system of the last run is used again.
test-debian-13: export VM_COMMAND := $(VM_COMMAND)
test-debian-13:
	@$(NEED) bootstrap
	@test -n "$$VM_COMMAND" || rm -rf $(BUILD)/debian-13
	@tools/testing/packages/in-debian trixie $(BUILD)/debian-13 \
		"$${VM_COMMAND:-make demo; make test; make deb}"
