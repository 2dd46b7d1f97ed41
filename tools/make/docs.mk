# SPDX-License-Identifier: GPL-2.0
#
# The manual as HTML, and the man pages that are made of it. Without Sphinx the rest
# still builds and installs.

HOSTCC ?= cc
MANDIR ?= $(PREFIX)/share/man
SPHINXBUILD ?= sphinx-build

include tools/make/pure.mk

DOCS := $(BUILD)/docs
TABLE_SOURCES := tools/docs/print-tables.c userspace/telelink/protocols/schemas.c \
	userspace/lib/links/text.c $(filter %/settings.c %/schema.c %/addresses.c %/profile.c,\
	$(PURE_SOURCES))
PLOT := tools/docs/plot_ratios.py Documentation/performance.rst
HAVE_SPHINX = $(shell command -v $(SPHINXBUILD))
sphinx = $(SPHINXBUILD) -q -b $1 -d $(DOCS)/$1.cache -D telelink_tables=$(DOCS)/tables $2 \
	Documentation $(DOCS)/$1

.PHONY: docs plot man install-man

all: man
install-tools: install-man
lint: $(if $(FILES),,docs)

$(DOCS)/tables: $(TABLE_SOURCES) $(shell find net drivers -name '*.h')
	@mkdir -p $(@D)
	@$(HOSTCC) -std=gnu11 -D_GNU_SOURCE $(INCLUDE_FOLDERS:%=-I%) \
		-o $(DOCS)/print-tables $(TABLE_SOURCES)
	@$(DOCS)/print-tables >$@.new && mv $@.new $@

# Every page is read again, or a warning would be given only once.
docs:
	@$(NEED) build docs
	@$(MAKE) -s $(DOCS)/tables
	@$(PLOT) | cmp -s - Documentation/performance.svg || \
		{ echo "The plot does not show the table; run 'make plot'." >&2; exit 1; }
	@$(call sphinx,html,-E -W --keep-going)
	@echo "The manual is $(DOCS)/html/index.html"

plot:
	$(PLOT) >Documentation/performance.svg

$(DOCS)/man.made: $(DOCS)/tables $(wildcard Documentation/*.* tools/docs/*.py) \
		$(shell find userspace/telelink -name '*.[ch]')
	@$(call sphinx,man)
	@touch $@

man: $(if $(HAVE_SPHINX),$(DOCS)/man.made)
	@$(if $(HAVE_SPHINX),,echo "There is no $(SPHINXBUILD), so the man pages are left out.")

install-man: man
	$(if $(HAVE_SPHINX),cd $(DOCS)/man && for page in man?/*; do \
		install -D -m 644 $$page $(STAGE)$(MANDIR)/$$page || exit; done)
