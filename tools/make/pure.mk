# SPDX-License-Identifier: GPL-2.0
#
# The kernel sources that also compile in user space, as paths from the root: each protocol's
# engine, which is all of its folder but module.c, and whatever stands in a folder named "pure".

PURE_ROOT := $(abspath $(dir $(lastword $(MAKEFILE_LIST)))../..)
PURE_SOURCES := $(sort $(shell cd $(PURE_ROOT) && find net drivers -name '*.c' \
	\( -path '*/pure/*' -o -path 'net/*' ! -path 'net/telelink/*' ! -name module.c \)))

# Where user space finds the headers of those sources, of the library and of the programs.
INCLUDE_FOLDERS := . uapi net/telelink/include userspace userspace/shim userspace/lib/include \
	userspace/telelink

# For scripts: make -s -f tools/make/pure.mk value-of-PURE_SOURCES
value-of-%:
	@echo $($*)
