# SPDX-License-Identifier: GPL-2.0
#
# The programs that serve ports or read audio. Each is built only where its libraries are, and the tool
# links none of those: it looks for the program in ../libexec/telelink from its own place.

include holder/holder.mk

# gensio 3 has dropped the calls for RFC 2217 that are used here.
WITH_GENSIO ?= $(shell $(PKG_CONFIG) --exists 'libgensio >= 2.6' 'libgensio < 3' && echo yes)
AUDIO_PACKAGES := alsa sndfile soxr spandsp
WITH_AUDIO ?= $(shell $(PKG_CONFIG) --exists $(AUDIO_PACKAGES) && echo yes)

SERVER_FOLDER := $(BUILD)/libexec/telelink
SERVERS := $(if $(filter yes,$(WITH_GENSIO)),$(SERVER_FOLDER)/network) \
	$(if $(filter yes,$(WITH_AUDIO)),$(SERVER_FOLDER)/v23 $(SERVER_FOLDER)/recording)

all: $(SERVERS)
install: install-servers
.PHONY: install-servers

$(SERVER_FOLDER)/network: $(call objects,served/network) $(OBJ)/common/host_port.o
$(SERVER_FOLDER)/network: SERVER_LIBS := -lgensio -lgensioosh
# gensio's callbacks have more parameters than any one of them needs.
$(call objects,served/network): OWN_CFLAGS := -Wno-unused-parameter

$(SERVER_FOLDER)/v23: $(call objects,served/v23) $(OBJ)/audio/receiver.o $(OBJ)/audio/sender.o
$(SERVER_FOLDER)/v23: SERVER_LIBS := -lasound -lspandsp -lm
$(SERVER_FOLDER)/recording: $(call objects,audio/recording) $(OBJ)/audio/receiver.o
$(SERVER_FOLDER)/recording: SERVER_LIBS := -lsndfile -lsoxr -lspandsp -lm
$(SERVER_FOLDER)/network $(SERVER_FOLDER)/v23: $(OBJ)/served/server.o

$(SERVERS):
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(SERVER_LIBS)

install-servers: $(SERVERS)
	$(if $^,install -D -t $(DESTDIR)$(dir $(BINDIR:/=))libexec/telelink $^)
	@$(if $(filter yes,$(WITH_GENSIO)),,echo "Without gensio, tcp:// and rfc2217:// ports are left out.")
	@$(if $(filter yes,$(WITH_AUDIO)),,echo "Without $(AUDIO_PACKAGES), audio is left out.")
