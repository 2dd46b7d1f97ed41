# SPDX-License-Identifier: GPL-2.0
#
# Builds each NAME_fuzz.c with libFuzzer, and runs it on its seeds, on the inputs in
# findings/NAME and on what it makes of them, until FUZZ_LIMIT. Its corpus and any new finding
# stay in $(BUILD)/fuzz/NAME. Called in the project's root.

include tools/testing/flags.mk

FUZZ_SECONDS ?= 600
FUZZ_LIMIT ?= -max_total_time=$(FUZZ_SECONDS)
FOLDER := tools/testing/fuzz
OUT := $(BUILD)/fuzz
CORPUS = $(OUT)/$*/corpus
NAMES := $(or $(TESTS),$(patsubst $(FOLDER)/%_fuzz.c,%,$(wildcard $(FOLDER)/*.c)))
FLAGS := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all $(FUZZ_CFLAGS)

SOURCES := $(PURE_SOURCES) \
	$(wildcard tools/testing/unit/support/*.c) \
	$(shell find userspace/lib userspace/common userspace/krefeld userspace/forms \
		userspace/telelink -name '*.c') \
	$(addprefix userspace/gateway/,settings.c folder_settings.c networks.c iec104/session.c) \
	$(addprefix userspace/gateway/traffic/,concerns.c health.c tally.c) \
	$(wildcard userspace/gateway/plans/*.c userspace/gateway/points/*.c) \
	$(addprefix userspace/lsa/,backup_file.c inventory.c item.c)

.PHONY: all
.SECONDARY:

all: $(NAMES:%=run-%)

run-backup run-config run-decode run-gateway run-points: OPTIONS := -close_fd_mask=3 -max_len=4096
run-backup run-config run-decode run-gateway run-points: SEEDS := tools/testing/unit/samples

# The readers keep their connections and followers until the program ends.
run-decode: export ASAN_OPTIONS := detect_leaks=0

run-%: $(OUT)/%_fuzz
	@mkdir -p $(OUT)/$* $(CORPUS)
	@$< $(FUZZ_LIMIT) -timeout=60 $(OPTIONS) -artifact_prefix=$(OUT)/$*/ $(CORPUS) $(SEEDS) \
		$(wildcard $(FOLDER)/findings/$*) 2>$(OUT)/$*/log || \
		{ tail -n 50 $(OUT)/$*/log; exit 1; }
	@echo "$*: $$(tail -n 1 $(OUT)/$*/log)"

$(OUT)/obj/userspace/telelink/%.o: FLAGS += -Dmain=tool_main

$(OUT)/obj/%.o: %.c $(FOLDER)/Makefile
	@mkdir -p $(@D)
	@clang $(TEST_CFLAGS) -w $(FLAGS) -fsanitize=fuzzer-no-link -MMD -MP -MT $@ -c -o $@ $<

# Appended, not replaced, because sources in different folders share names.
$(OUT)/all.a: $(SOURCES:%.c=$(OUT)/obj/%.o)
	@rm -f $@
	@$(AR) qcs $@ $^

$(OUT)/%_fuzz: $(OUT)/obj/tools/testing/fuzz/%_fuzz.o $(OUT)/all.a
	@clang $(FLAGS) -fsanitize=fuzzer -o $@ $^ $(TEST_LIBS)

-include $(SOURCES:%.c=$(OUT)/obj/%.d) $(wildcard $(OUT)/obj/$(FOLDER)/*.d)
