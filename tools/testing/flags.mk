# SPDX-License-Identifier: GPL-2.0
#
# How test programs are compiled, for the compiler and for clang-tidy.

include tools/make/pure.mk

TEST_PACKAGES := libnl-genl-3.0 libgcrypt libkmod json-c inih ncurses libmosquitto

# As in the kernel, a callback need not use every parameter, nor an initialiser every field.
TEST_CFLAGS := -std=gnu11 -D_GNU_SOURCE -DHAVE_GCRYPT -pthread -Wall -Wextra -Wno-unused-parameter \
	-Wno-missing-field-initializers \
	$(INCLUDE_FOLDERS:%=-I%) -Itools/testing \
	-isystem $(TELELINK_KERNEL_TOOLS)/tools/testing/selftests \
	$(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(TEST_PACKAGES)))

TEST_LIBS := -pthread -Wl,--as-needed $(shell pkg-config --libs $(TEST_PACKAGES)) -lcsv -lm
