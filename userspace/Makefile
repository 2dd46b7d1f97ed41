# SPDX-License-Identifier: GPL-2.0
#
# Builds and installs libtelelink and the programs. A program is a folder of
# sources with its name in PROGRAMS.

VERSION := $(shell cut -s -d'"' -f2 common/version.h)
SONAME := libtelelink.so.0

BUILD ?= ../build
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
UDEVRULESDIR ?= $(PREFIX)/lib/udev/rules.d
SYSUSERSDIR ?= $(PREFIX)/lib/sysusers.d
TMPFILESDIR ?= $(PREFIX)/lib/tmpfiles.d
COMPLETIONDIR ?= $(PREFIX)/share/bash-completion/completions
UNITDIR ?= $(PREFIX)/lib/systemd/system
DOCDIR ?= $(PREFIX)/share/doc/telelink
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g
override BUILD := $(abspath $(BUILD))

TOP := $(abspath ..)
OBJ := $(BUILD)/userspace

include $(TOP)/tools/make/pure.mk

# Without libgcrypt, all works but the decryption of meters' telegrams.
WITH_GCRYPT ?= $(shell $(PKG_CONFIG) --exists libgcrypt && echo yes)
HAS_GCRYPT := $(filter yes,$(WITH_GCRYPT))
LIB_PACKAGES := libnl-genl-3.0 $(if $(HAS_GCRYPT),libgcrypt)
TOOL_PACKAGES := inih json-c libkmod ncurses
PACKAGE_CFLAGS := $(shell $(PKG_CONFIG) --cflags $(LIB_PACKAGES) $(TOOL_PACKAGES))
LIB_LIBS := $(shell $(PKG_CONFIG) --libs $(LIB_PACKAGES))
TOOL_LIBS := $(shell $(PKG_CONFIG) --libs $(TOOL_PACKAGES))

BASE_CFLAGS := -std=gnu11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 $(if $(HAS_GCRYPT),-DHAVE_GCRYPT) \
	$(addprefix -I,$(abspath $(addprefix $(TOP)/,$(INCLUDE_FOLDERS)))) \
	$(patsubst -I%,-isystem %,$(PACKAGE_CFLAGS))
WARNINGS := -Wall -Wextra -Wshadow -Wmissing-prototypes -Wformat=2 $(if $(WERROR),-Werror)

objects = $(patsubst %.c,$(OBJ)/%.o,$(sort $(shell find $(1) -name '*.c')))

LIB_OBJECTS := $(call objects,lib)
PURE_OBJECTS := $(PURE_SOURCES:%.c=$(OBJ)/%.o)
PROGRAMS := $(BUILD)/bin/telelink $(BUILD)/bin/telelink-lsa
SMALL_PROGRAMS := $(BUILD)/bin/telelink-anots-log $(BUILD)/bin/telelink-tls-forward
# Each example is one source, and is not installed.
EXAMPLES := $(patsubst %.c,$(BUILD)/%,$(wildcard examples/*.c))
# Prints the settings and counters for the manual, and is not installed either.
TABLE_PRINTER := $(BUILD)/print-tables

.PHONY: all install print-cflags
.DELETE_ON_ERROR:

all: $(PROGRAMS) $(SMALL_PROGRAMS) $(EXAMPLES) $(TABLE_PRINTER) \
	$(addprefix $(BUILD)/lib/,libtelelink.a libtelelink.so)

$(BUILD)/bin/telelink: $(OBJ)/telelink/main.o $(OBJ)/tool.a $(OBJ)/common.a $(OBJ)/pure.a
$(BUILD)/bin/telelink-lsa: $(call objects,lsa) $(OBJ)/common.a $(OBJ)/pure.a
$(TABLE_PRINTER): $(OBJ)/tools/docs/print-tables.o $(OBJ)/tool.a $(OBJ)/common.a $(OBJ)/pure.a

# From an archive, a program or a test takes only what it uses.
$(OBJ)/tool.a: $(filter-out $(OBJ)/telelink/main.o,$(call objects,telelink))
$(OBJ)/common.a: $(call objects,common krefeld forms)
$(OBJ)/pure.a: $(PURE_OBJECTS)
$(BUILD)/lib/libtelelink.a: $(LIB_OBJECTS)

include served/served.mk
include gateway/gateway.mk

# The programs carry the library within them, so they run from any prefix.
$(PROGRAMS) $(TABLE_PRINTER): $(BUILD)/lib/libtelelink.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) \
		-Wl,--start-group $(filter %.a,$^) -Wl,--end-group $(TOOL_LIBS) $(LIB_LIBS)

$(EXAMPLES): $(BUILD)/%: $(OBJ)/%.o $(BUILD)/lib/libtelelink.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIB_LIBS)

$(BUILD)/bin/telelink-anots-log: $(call objects,anots-log)
$(BUILD)/bin/telelink-tls-forward: $(call objects,tls-forward)
$(SMALL_PROGRAMS): $(OBJ)/common.a $(BUILD)/lib/libtelelink.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(filter %.a,$^) \
		-Wl,--as-needed $(TOOL_LIBS) $(LIB_LIBS)

# Appended, not replaced, because sources in different folders share names.
%.a:
	@mkdir -p $(@D) && rm -f $@
	$(AR) qcs $@ $^

$(BUILD)/lib/libtelelink.so: $(LIB_OBJECTS) lib/libtelelink.map
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SONAME),-z,defs \
		-Wl,--version-script=lib/libtelelink.map -o $(@D)/$(SONAME) $(LIB_OBJECTS) $(LIB_LIBS)
	ln -sf $(SONAME) $@

$(LIB_OBJECTS): OWN_CFLAGS := -fPIC
# As in the kernel, a callback need not use every parameter.
$(PURE_OBJECTS): OWN_CFLAGS := -Wno-unused-parameter

# A build folder follows when libgcrypt comes or goes.
$(OBJ)/lib/mbus/aes.o: $(OBJ)/gcrypt-$(or $(HAS_GCRYPT),no)
$(OBJ)/gcrypt-%:
	@mkdir -p $(@D) && rm -f $(OBJ)/gcrypt-* && touch $@

vpath net/%.c $(TOP)
vpath drivers/%.c $(TOP)
vpath tools/%.c $(TOP)

$(OBJ)/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(CC) $(BASE_CFLAGS) $(WARNINGS) $(OWN_CFLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -MT $@ -c -o $@ $<

install: all
	install -D -t $(DESTDIR)$(BINDIR) $(PROGRAMS) $(SMALL_PROGRAMS)
	install -D -m 644 -t $(DESTDIR)$(LIBDIR) $(BUILD)/lib/libtelelink.a $(BUILD)/lib/$(SONAME)
	ln -sf $(SONAME) $(DESTDIR)$(LIBDIR)/libtelelink.so
	install -D -m 644 -t $(DESTDIR)$(INCLUDEDIR) lib/include/*.h
	sed -e 's|@LIBDIR@|$(LIBDIR)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|; s|@VERSION@|$(VERSION)|' \
		-e 's|@PACKAGES@|$(strip $(LIB_PACKAGES))|' lib/libtelelink.pc.in | \
		install -D -m 644 /dev/stdin $(DESTDIR)$(LIBDIR)/pkgconfig/libtelelink.pc
	install -D -m 644 system/telelink.bash $(DESTDIR)$(COMPLETIONDIR)/telelink
	install -D -m 644 -t $(DESTDIR)$(UDEVRULESDIR) system/60-telelink.rules
	install -D -m 644 system/telelink.sysusers $(DESTDIR)$(SYSUSERSDIR)/telelink.conf
	install -D -m 644 system/telelink.tmpfiles $(DESTDIR)$(TMPFILESDIR)/telelink.conf
	for unit in $(basename $(notdir $(wildcard system/*.service.in))); do \
		sed 's|@BINDIR@|$(BINDIR)|' system/$$unit.in | \
			install -D -m 644 /dev/stdin $(DESTDIR)$(UNITDIR)/$$unit || exit; \
	done
	install -D -m 644 -t $(DESTDIR)$(DOCDIR)/examples system/telelink.conf examples/*.conf
	install -t $(DESTDIR)$(DOCDIR)/examples examples/*.sh
	$(if $(DESTDIR),,-PATH="$$PATH:/sbin" ldconfig)

print-cflags:
	@echo $(BASE_CFLAGS)

-include $(shell find $(OBJ) -name '*.d' 2>/dev/null)
