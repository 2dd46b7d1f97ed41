# SPDX-License-Identifier: GPL-2.0
#
# The targets for developers; Documentation/testing.rst describes them. Each
# installs the packages it lacks, and none touches the running kernel.

KERNEL ?= 6.12

VM := tools/testing/vm
NEED := tools/setup/install-packages

export BUILD

# CMD is shell text, so make must not expand it.
override VM_COMMAND := $(value CMD)
unexport CMD
MAKEOVERRIDES := $(if $(VM_COMMAND),,$(MAKEOVERRIDES))

.PHONY: vm

# What "make install" adds to the guest of one kernel series.
guest-%: FORCE
	@$(NEED) build vm
	@+$(VM)/stage $*

vm: export VM_COMMAND := $(VM_COMMAND)
vm: guest-$(KERNEL)
	@$(VM)/run $(KERNEL) "$$VM_COMMAND"

FORCE:
