# SPDX-License-Identifier: GPL-2.0
#
# Builds the test programs of one folder, and lists those that TESTS selects in
# $(OUT)/programs. The including Makefile sets SUITE, and may set KIND, SANITIZE and
# SOURCES_UNDER_TEST. Called from tools/make/develop.mk, in the project's root.

include tools/testing/flags.mk

FOLDER := tools/testing/$(SUITE)
OUT := $(BUILD)/$(SUITE)
TOOLS ?= $(BUILD)
KIND ?= test

sources := $(sort $(shell find $(FOLDER) -type f))
all_tests := $(filter $(addprefix %_$(KIND).,c sh py),$(sources))
named = $(filter $(addprefix %/$(patsubst %_$(KIND),%,$(basename $(notdir $1)))_$(KIND).,c sh py),\
	$(all_tests))
by_default := $(filter-out $(if $(TEST_LONG),,$(addprefix %_long_test.,c sh py)),$(all_tests))
selected := $(if $(TESTS),$(foreach name,$(TESTS),$(or $(call named,$(name)),$(error \
	No test "$(name)" in $(FOLDER). There are: \
	$(sort $(patsubst %_$(KIND),%,$(basename $(notdir $(all_tests)))))))),$(by_default))

binaries := $(patsubst $(FOLDER)/%.c,$(OUT)/%,$(filter %.c,$(selected)))
scripts := $(abspath $(filter-out %.c,$(selected)))
# These need a guest whose time is a count of instructions.
counted := $(filter $(addprefix %_icount_$(KIND).,sh py),$(scripts))
support := $(patsubst %.c,$(OUT)/obj/%.o,\
	$(filter-out %_$(KIND).c,$(filter %.c,$(sources))) $(SOURCES_UNDER_TEST) \
	$(wildcard tools/testing/dialogue/*.c))

.PHONY: programs FORCE
.SECONDARY:
.DELETE_ON_ERROR:

programs: $(binaries)
	@mkdir -p $(OUT)
	@echo $(binaries) $(filter-out $(counted),$(scripts)) >$(OUT)/programs
	@printf %s '$(counted)' >$(OUT)/icount-programs

# The harness's macros take longer to optimise than the tests take to run.
OPTIMISE := -O1
$(OUT)/obj/%_test.o: OPTIMISE := -O0

$(OUT)/obj/%.o: %.c tools/testing/flags.mk $(FOLDER)/Makefile
	@mkdir -p $(@D)
	@echo "  CC      $<"
	@$(CC) $(TEST_CFLAGS) $(OPTIMISE) -g -Werror $(SANITIZE) -MMD -MP -MT $@ -c -o $@ $<

# Changes when a source leaves the list, which no time stamp shows.
$(OUT)/support.list: FORCE
	@mkdir -p $(@D)
	@echo $(support) | cmp -s - $@ || echo $(support) >$@

# Appended, not replaced, because sources in different folders share names.
$(OUT)/support.a: $(support) $(OUT)/support.list
	@rm -f $@
	@$(AR) qcs $@ $(support)

$(OUT)/%_$(KIND): $(OUT)/obj/$(FOLDER)/%_$(KIND).o $(OUT)/support.a \
		$(addprefix $(TOOLS)/,userspace/pure.a userspace/tool.a userspace/common.a lib/libtelelink.a)
	@mkdir -p $(@D)
	@$(CC) $(SANITIZE) -o $@ -Wl,--start-group $^ -Wl,--end-group $(TEST_LIBS) $(COVERAGE_LIBS)

-include $(support:.o=.d) $(patsubst %.c,$(OUT)/obj/%.d,$(filter %.c,$(selected)))
