# SPDX-License-Identifier: GPL-2.0
#
# Builds and installs the modules and the tools. Everything made goes under
# $(BUILD). The targets for developers are in tools/make/develop.mk.

BUILD ?= build
KDIR ?= /lib/modules/$(shell uname -r)/build
PREFIX ?= /usr/local
KBUILD_GOALS ?= modules

$(if $(word 2,$(CURDIR)$(BUILD)),$(error The kernel's build system cannot work in a path \
	with spaces; move this folder))
override BUILD := $(abspath $(BUILD))

MAKEFLAGS += --no-print-directory
JOBS = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
STAGE = $(abspath $(DESTDIR))

# Debian's headers leave the revision out of kernel.release; this is uname -r.
RELEASE = $(shell cut -d'"' -f2 $(KDIR)/include/generated/utsrelease.h)
MODULE_TREE = $(BUILD)/modules/$(RELEASE)
KBUILD = $(JOBS) -C $(KDIR) M=$(MODULE_TREE) $(KBUILD_OPTIONS)

# A distribution's headers ask for signing with a key that they do not contain.
SIGNING_KEY = $(or $(CONFIG_MODULE_SIG_KEY),\
	$(shell sed -n 's/^CONFIG_MODULE_SIG_KEY="\(.*\)"/\1/p' $(KDIR)/.config))
SIGNING = $(if $(filter pkcs11:%,$(SIGNING_KEY)),,\
	$(shell cd $(KDIR) && test -f '$(SIGNING_KEY)' || echo CONFIG_MODULE_SIG_ALL=))

USERSPACE = $(JOBS) -C userspace BUILD=$(BUILD) \
	$(if $(and $(CROSS_COMPILE),$(filter default,$(origin CC))),CC=$(CROSS_COMPILE)gcc) \
	$(if $(and $(CROSS_COMPILE),$(filter default,$(origin AR))),AR=$(CROSS_COMPILE)ar)

VERSION_OF_SOURCE = $(shell cut -s -d'"' -f2 userspace/common/version.h)
DKMS_TREE = $(STAGE)/usr/src/telelink-$(VERSION_OF_SOURCE)

# systemd and udev read no other prefixes. A staged tree is its packager's to set up.
INTO_SYSTEMD = $(and $(if $(DESTDIR),,yes),$(filter /usr /usr/local,$(PREFIX)),\
	$(shell command -v systemctl))
RELOAD_UDEV = test ! -S /run/udev/control || udevadm control --reload

.PHONY: all modules tools kernel-headers install install-modules install-tools install-dkms \
	uninstall clean

# The sub-makes are parallel; two of them in one folder must not be.
.NOTPARALLEL:

all: modules tools

kernel-headers:
	@test -f $(KDIR)/include/generated/utsrelease.h || { \
		echo "No kernel headers in $(KDIR)."; \
		echo "Install linux-headers-$$(uname -r), or name a built kernel tree with KDIR=."; \
		echo "'make demo' and 'make test' need neither."; \
		exit 1; \
	} >&2

modules: kernel-headers
	@WERROR=$(WERROR) tools/make/build-modules $(MODULE_TREE) $(MAKE) $(KBUILD) $(KBUILD_GOALS)

tools:
	@$(MAKE) $(USERSPACE)

install: install-modules install-tools
	$(if $(INTO_SYSTEMD),systemd-sysusers telelink.conf && systemctl enable telelink.service)
	$(if $(INTO_SYSTEMD),systemd-tmpfiles --create telelink.conf && { $(RELOAD_UDEV); })

# Kbuild skips depmod when the headers come without a System.map, so it is run here.
install-modules: modules
	@$(MAKE) $(KBUILD) $(SIGNING) INSTALL_MOD_PATH=$(STAGE) cmd_depmod=true modules_install
	$(if $(DESTDIR),,PATH="$$PATH:/sbin" depmod -a $(RELEASE))

install-tools: tools
	install -D -m 644 -t $(STAGE)$(or $(INCLUDEDIR),$(PREFIX)/include)/linux uapi/linux/*.h
	@$(MAKE) $(USERSPACE) DESTDIR=$(STAGE) PREFIX=$(PREFIX) install

install-dkms:
	install -d $(DKMS_TREE)
	cp -R Kbuild Kconfig drivers net uapi $(DKMS_TREE)
	cp -R tools/dkms $(DKMS_TREE)
	tools/make/dkms-conf $(VERSION_OF_SOURCE) >$(DKMS_TREE)/dkms.conf

# A second installation, into a folder of its own, tells which files to remove.
uninstall:
	@rm -rf $(BUILD)/installed
	@$(MAKE) -s install DESTDIR=$(BUILD)/installed
	$(if $(INTO_SYSTEMD),-systemctl disable telelink.service)
	$(if $(INTO_SYSTEMD),-systemctl stop telelink.service telelink-log.service)
	find $(BUILD)/installed ! -type d -printf '$(STAGE)/%P\0' | xargs -0 rm -f
	find $(BUILD)/installed -depth -type d -printf '%P\n' | grep telelink | \
		sed 's|^|$(STAGE)/|' | xargs -r rmdir 2>/dev/null || true
	@rm -rf $(BUILD)/installed
	$(if $(DESTDIR),,PATH="$$PATH:/sbin" && depmod -a $(RELEASE) && ldconfig)

clean:
	rm -rf $(BUILD)

include tools/make/develop.mk
include tools/make/docs.mk
include tools/make/bench.mk
include tools/make/fuzz.mk
include tools/make/kernels.mk
include tools/make/package.mk
