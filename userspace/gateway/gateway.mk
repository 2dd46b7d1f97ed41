# SPDX-License-Identifier: GPL-2.0
#
# The gateway is built only where its libraries are. OpenSSL's licence does not go with GPL-2.0-only
# code, so it links neither tool.a nor pure.a.

# libcsv has no file for pkg-config.
GATEWAY_PACKAGES := libmosquitto libsystemd openssl sqlite3
WITH_GATEWAY ?= $(shell $(PKG_CONFIG) --exists $(GATEWAY_PACKAGES) && \
	$(CC) $(CPPFLAGS) -E -include csv.h - </dev/null >/dev/null 2>&1 && echo yes)

ifeq ($(WITH_GATEWAY),yes)
all: $(BUILD)/bin/telelink-gateway
install: install-gateway
endif

# The callbacks of its libraries have more parameters than any one of them needs.
$(call objects,gateway): OWN_CFLAGS := -Wno-unused-parameter

$(BUILD)/bin/telelink-gateway: $(call objects,gateway) $(OBJ)/common.a $(BUILD)/lib/libtelelink.a
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $^ -Wl,--as-needed $(TOOL_LIBS) $(LIB_LIBS) \
		$(shell $(PKG_CONFIG) --libs $(GATEWAY_PACKAGES)) -lcsv

.PHONY: install-gateway
install-gateway: $(BUILD)/bin/telelink-gateway
	install -D -t $(DESTDIR)$(BINDIR) $<
	sed 's|@BINDIR@|$(BINDIR)|' gateway/telelink-gateway.service.in | \
		install -D -m 644 /dev/stdin $(DESTDIR)$(UNITDIR)/telelink-gateway.service
	install -D -m 644 gateway/telelink-gateway.sysusers $(DESTDIR)$(SYSUSERSDIR)/telelink-gateway.conf
	install -D -m 644 -t $(DESTDIR)$(DOCDIR)-gateway/examples gateway/telelink-gateway.conf
