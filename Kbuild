# SPDX-License-Identifier: GPL-2.0
#
# Builds the folders that Kconfig names, in its order, inside or outside a kernel tree.

telelink-root := $(patsubst %/,%,$(dir $(lastword $(MAKEFILE_LIST))))
telelink-folders := $(shell sed -n 's|^source "[^/]*/\(.*/\)Kconfig"|\1|p' $(telelink-root)/Kconfig)

# Outside a kernel tree nobody is asked: each option becomes a module if the kernel has all that
# it depends on, unless the command line says otherwise, as in CONFIG_TELELINK_SIM=n.
ifdef KBUILD_EXTMOD
telelink-options := $(shell cd $(telelink-root) && awk '/^(menu)?config / { printf " %s", $$2 } \
	/^\tdepends on / { for (i = 3; i <= NF; i += 2) printf ":%s", $$i }' \
	Kconfig $(telelink-folders:=Kconfig))
telelink-unmet = $(strip $(foreach need,$1,$(if $(filter y m,$(CONFIG_$(need))),,$(need))))
telelink-decide = export CONFIG_$(firstword $1) := $(if $(call telelink-unmet,$(wordlist 2,99,$1)),,m)
$(foreach option,$(telelink-options),$(eval $(call telelink-decide,$(subst :, ,$(option)))))
endif

subdir-ccflags-y += $(addprefix -I$(telelink-root)/,. uapi net/telelink/include)

obj-$(CONFIG_TELELINK) += $(telelink-folders)
