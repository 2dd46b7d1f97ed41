# SPDX-License-Identifier: GPL-2.0
#
# The manual as HTML, and the man pages that are made of it. Without Sphinx the rest
# still builds and installs.

MANDIR ?= $(PREFIX)/share/man
SPHINXBUILD ?= sphinx-build

DOCS := $(BUILD)/docs
PLOT := tools/docs/plot_ratios.py Documentation/performance.rst
HAVE_SPHINX = $(shell command -v $(SPHINXBUILD))
sphinx = $(SPHINXBUILD) -q -b $1 -d $(DOCS)/$1.cache $2 Documentation $(DOCS)/$1

.PHONY: docs tables plot man install-man

all: man
install-tools: install-man
lint: $(if $(FILES),,docs)

# The settings and counters in Documentation/tables. The objects of the unit tests serve, since
# whoever changes a setting has built those.
tables:
	@$(MAKE) -s $(JOBS) -f tools/testing/unit/Makefile tools
	@$(BUILD)/unit/tools/print-tables | tools/docs/write_tables.py Documentation/tables

# Every page is read again, or a warning would be given only once.
docs:
	@$(NEED) build docs
	@$(PLOT) | cmp -s - Documentation/performance.svg || \
		{ echo "The plot does not show the table; run 'make plot'." >&2; exit 1; }
	@$(call sphinx,html,-E -W --keep-going)
	@echo "The manual is $(DOCS)/html/index.html"

plot:
	$(PLOT) >Documentation/performance.svg

$(DOCS)/man.made: $(wildcard Documentation/*.* Documentation/tables/* tools/docs/*.py) \
		$(shell find userspace/telelink -name '*.[ch]')
	@$(call sphinx,man)
	@touch $@

man: $(if $(HAVE_SPHINX),$(DOCS)/man.made)
	@$(if $(HAVE_SPHINX),,echo "There is no $(SPHINXBUILD), so the man pages are left out.")

install-man: man
	$(if $(HAVE_SPHINX),cd $(DOCS)/man && for page in man?/*; do \
		install -D -m 644 $$page $(STAGE)$(MANDIR)/$$page || exit; done)
