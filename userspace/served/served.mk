# SPDX-License-Identifier: GPL-2.0
#
# The programs that serve ports. Each is built only where its libraries are, and the tool
# links none of those: it looks for the program in ../libexec/telelink from its own place.

include holder/holder.mk

# gensio 3 has dropped the calls for RFC 2217 that are used here.
WITH_GENSIO ?= $(shell $(PKG_CONFIG) --exists 'libgensio >= 2.6' 'libgensio < 3' && echo yes)

SERVER_FOLDER := $(BUILD)/libexec/telelink
SERVERS := $(if $(filter yes,$(WITH_GENSIO)),$(SERVER_FOLDER)/network)

all: $(SERVERS)
install: install-servers
.PHONY: install-servers

$(SERVER_FOLDER)/network: $(call objects,served/network) $(OBJ)/common/host_port.o
$(SERVER_FOLDER)/network: SERVER_LIBS := -lgensio -lgensioosh
# gensio's callbacks have more parameters than any one of them needs.
$(call objects,served/network): OWN_CFLAGS := -Wno-unused-parameter

$(SERVERS): $(OBJ)/served/server.o
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(SERVER_LIBS)

install-servers: $(SERVERS)
	$(if $^,install -D -t $(DESTDIR)$(dir $(BINDIR:/=))libexec/telelink $^)
	@$(if $(filter yes,$(WITH_GENSIO)),,echo "Without gensio, tcp:// and rfc2217:// ports are left out.")
