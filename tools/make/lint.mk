# SPDX-License-Identifier: GPL-2.0
#
# Runs the linters on FILES, or on every file that git does not ignore. Each check
# is a target of its own, so that make spreads them over the processors.

include tools/testing/flags.mk

$(foreach file,$(FILES),$(if $(wildcard $(file)),,$(error No file $(file))))
files := $(wildcard $(shell git ls-files --cached --others --exclude-standard -- $(FILES)))
$(if $(files),,$(error Nothing to check; the linters need a git checkout))

run_by = $(shell awk 'FNR == 1 && /^#!.*$1/ { print FILENAME } { nextfile }' $(files))

c := $(filter %.c %.h,$(files))
kernel_c := $(filter net/% drivers/% tools/dkms/%,$(c))
test_c := $(filter-out $(kernel_c),$(filter tools/%.c,$(c)))
user_c := $(filter userspace/%.c,$(c))
sh_files := $(sort $(filter %.sh %.bash,$(files)) $(call run_by,sh$$))
python := $(sort $(filter %.py,$(files)) $(call run_by,python))
typed_python := $(filter-out tools/testing/unit/% tools/testing/selftests/%,$(python))

# checkpatch is slow to start, so it takes a folder at a time.
c_folders := $(sort $(patsubst %/,%,$(dir $(c))))
c_in = $(foreach file,$(c),$(if $(filter $1/,$(dir $(file))),$(file)))

CHECKPATCH := $(TELELINK_KERNEL_TOOLS)/scripts/checkpatch.pl --terse --no-summary --show-types
KERNEL_DOC := $(shell tools/setup/fetch-kernel $(KERNEL))/build/scripts/kernel-doc
USER_CFLAGS := $(if $(user_c),$(shell $(MAKE) -s -C userspace print-cflags))
TIDY = clang-tidy --quiet $* -- $1 2>&1 | { grep -v ' warnings\? generated' || true; }

# Advice that only holds where the kernel's own headers are at hand.
KERNEL_ONLY := BIT_MACRO CAMELCASE PREFER_DEFINED_ATTRIBUTE_MACRO PREFER_KERNEL_TYPES \
	PREFER_FALLTHROUGH STRCPY STRLCPY STRNCPY SSCANF_TO_KSTRTO VOLATILE ARRAY_SIZE \
	USE_NEGATIVE_ERRNO

# checkpatch misreads the harness's macros, and the designated arguments of ours.
# Nobody searches for an expected text, so that may be split.
NOT_FOR_TESTS := COMPLEX_MACRO SPACING LINE_SPACING ASSIGN_IN_IF SPLIT_STRING

SHELL := /bin/bash
.SHELLFLAGS := -o pipefail -c

# The long single checks come first, so that no processor is idle at the end.
all: $(if $(sh_files),shellcheck) $(if $(python),flake8) $(if $(typed_python),mypy) \
	$(if $(kernel_c),sparse) $(if $(user_c),compile) \
	$(addprefix tidy-user/,$(user_c)) $(addprefix tidy-test/,$(test_c)) \
	$(addprefix checkpatch/,$(c_folders)) $(if $(c),kernel-doc)
	@echo "The linters found nothing in $(words $(c) $(sh_files) $(python)) files."

# A header is checked through every file that may include it.
sparse:
	@+tools/make/for-kernel $(KERNEL) modules C=2 \
		$(if $(filter %.h,$(kernel_c)),,KBUILD_GOALS='$(filter-out tools/%,$(kernel_c:.c=.o))')

compile:
	@$(MAKE) -s -C userspace BUILD=$(BUILD)/lint WERROR=1 CFLAGS=-O2

tidy-user/%:
	@$(call TIDY,$(USER_CFLAGS))

tidy-test/%:
	@$(call TIDY,$(TEST_CFLAGS))

# Any output fails, except that the project spells as the standards it follows do.
checkpatch/%:
	@! grep -vi "'acknowledgements\?' may be misspelled" < <($(CHECKPATCH) 2>&1 \
		$(if $(filter $*/%,$(kernel_c)),,$(addprefix --ignore ,$(KERNEL_ONLY))) \
		$(if $(filter tools/testing/%,$*),$(addprefix --ignore ,$(NOT_FOR_TESTS))) \
		-f $(call c_in,$*))

kernel-doc:
	@$(KERNEL_DOC) -none -Werror $(c)

shellcheck:
	@shellcheck --external-sources --format=gcc $(sh_files)

flake8:
	@/usr/bin/python3 -m flake8 --max-line-length=100 $(python)

# Singly, as scripts share one module name, and in turn, as they share a cache. Debian's pytest
# has no types for its hooks' decorator.
mypy:
	@printf '%s\n' $(typed_python) | MYPYPATH=tools/testing/bench \
		xargs -n1 /usr/bin/python3 -m mypy --strict \
		--allow-untyped-decorators --no-error-summary --cache-dir=$(BUILD)/mypy

.PHONY: all sparse compile kernel-doc shellcheck flake8 mypy
