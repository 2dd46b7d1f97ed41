# SPDX-License-Identifier: GPL-2.0
#
# The holder runs without the C library's start-up code, which sanitizers, profiling and
# the stack protector need. So it takes only those of CFLAGS that describe the target.

HOLDER := $(BUILD)/libexec/telelink/telelink-holder
HOLDER_CFLAGS = $(filter --sysroot=% -m% -g% -ffile-prefix-map=%,$(CFLAGS)) -O2 -fno-stack-protector

.PHONY: install-holder

# Where the C library has no static archive, a copy of the tool holds each link instead.
ifneq ($(wildcard $(shell $(CC) $(HOLDER_CFLAGS) -print-file-name=libc.a)),)
all: $(HOLDER)
install: install-holder
endif

$(HOLDER): holder/holder.c common/companions.h holder/holder.mk
	@mkdir -p $(@D)
	$(CC) -std=gnu11 -D_GNU_SOURCE -I. $(WARNINGS) $(HOLDER_CFLAGS) -static -nostartfiles \
		-Wl,--entry=hold -o $@ $<

install-holder: $(HOLDER)
	install -D -t $(DESTDIR)$(dir $(BINDIR:/=))libexec/telelink $<
