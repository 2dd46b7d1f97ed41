# SPDX-License-Identifier: GPL-2.0
#
# Builds each NAME_fuzz.c with libFuzzer and runs it for FUZZ_SECONDS. Its corpus and any
# finding stay in $(BUILD)/fuzz/NAME. Called from tools/make/fuzz.mk, in the project's root.

include tools/testing/flags.mk

FUZZ_SECONDS ?= 600
OUT := $(BUILD)/fuzz
NAMES := $(or $(TESTS),$(patsubst tools/testing/fuzz/%_fuzz.c,%,$(wildcard tools/testing/fuzz/*.c)))
FLAGS := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all $(FUZZ_CFLAGS)

SOURCES := $(shell grep -v '^\#' tools/testing/unit/pure-sources) \
	$(filter-out %_test.c,$(wildcard tools/testing/unit/*.c)) \
	$(wildcard userspace/lib/*.c userspace/telelink/*.c)

.PHONY: all
.SECONDARY:

all: $(NAMES:%=run-%)

# The readers print, and leave their memory to exit().
run-reader: OPTIONS := -close_fd_mask=3 -detect_leaks=0 \
	-seed_inputs=tools/testing/unit/samples/version-1.conf
run-reader: export ASAN_OPTIONS := detect_leaks=0

run-%: $(OUT)/%_fuzz
	@mkdir -p $(OUT)/$*/corpus
	@$< -max_total_time=$(FUZZ_SECONDS) -timeout=20 $(OPTIONS) \
		-artifact_prefix=$(OUT)/$*/ $(OUT)/$*/corpus \
		2>$(OUT)/$*/log || { tail -n 50 $(OUT)/$*/log; exit 1; }
	@echo "$*: $$(tail -n 1 $(OUT)/$*/log)"

$(OUT)/obj/userspace/telelink/%.o: FLAGS += -Dmain=tool_main -Dexit=tool_exit

$(OUT)/obj/%.o: %.c
	@mkdir -p $(@D)
	@clang $(TEST_CFLAGS) -w $(FLAGS) -fsanitize=fuzzer-no-link -MMD -MP -c -o $@ $<

# Appended, not replaced, because sources in different folders share names.
$(OUT)/all.a: $(SOURCES:%.c=$(OUT)/obj/%.o)
	@rm -f $@
	@$(AR) qcs $@ $^

$(OUT)/%_fuzz: $(OUT)/obj/tools/testing/fuzz/%_fuzz.o $(OUT)/all.a
	@clang $(FLAGS) -fsanitize=fuzzer -o $@ $^ $(TEST_LIBS) $$(pkg-config --libs inih ncurses)

-include $(SOURCES:%.c=$(OUT)/obj/%.d)
