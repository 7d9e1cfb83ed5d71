# libFuzzer targets, under ASan and UBSan. Each C file in targets/ is one. Beside NAME.c may lie NAME.dict, a
# dictionary, and NAME.seeds, with one first input a line. seeds.py makes the recordings that are first inputs.
#
# make fuzz         each target for FUZZ_SECONDS, keeping what it learns in build/fuzz/corpus; ONLY=NAME for one
# make fuzz-brief   each for a fixed number of inputs from a fixed seed
#
# An input that fails is saved in build/fuzz/found. `build/fuzz/NAME FILE` runs it again.

FUZZ_SECONDS ?= 600
FUZZ_BRIEF_RUNS := 4000
FUZZ_TARGETS := $(patsubst tests/fuzz/targets/%.c,%,$(sort $(wildcard tests/fuzz/targets/*.c))) foreign
FUZZ_CHOSEN = $(or $(ONLY),$(FUZZ_TARGETS))
FLAGS_fuzz := -O1 -g1 -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all

.PHONY: fuzz fuzz-brief fuzz-programs
fuzz: fuzz-programs
	$(PYTHON) tests/fuzz/run.py --seconds $(FUZZ_SECONDS) $(FUZZ_CHOSEN)

# `foreign` gets only its first inputs, so that the tests do not depend on a fault that chance finds in FFmpeg.
fuzz-brief: fuzz-programs
	$(if $(filter-out foreign,$(FUZZ_CHOSEN)),$(PYTHON) tests/fuzz/run.py --runs $(FUZZ_BRIEF_RUNS) $(filter-out foreign,$(FUZZ_CHOSEN)))
	$(if $(filter foreign,$(FUZZ_CHOSEN)),$(PYTHON) tests/fuzz/run.py --runs 1 foreign)

fuzz-programs:
	$(call need,build fuzz)
	@$(MAKE) FLAVOUR=fuzz CC=clang $(addprefix build/fuzz/,$(FUZZ_CHOSEN))

ifeq ($(FLAVOUR),fuzz)
# The methods parse nothing, and are slow to compile with instruments.
$(call objects,core/math core/restorers): FLAGS_fuzz := -O0
# Tracing the comparisons of an edit distance teaches the fuzzer nothing, and would take most of its time.
$(OUT)/obj/core/base/text.o: FLAGS_fuzz += -fno-sanitize-coverage=trace-cmp

# `foreign` is `recording` with FFmpeg's decoders too, and with files that the ffmpeg command makes for first inputs.
$(OUT)/recording $(OUT)/series $(OUT)/foreign: $(CODEC_OBJECTS)
$(OUT)/foreign: $(OUT)/obj/tests/fuzz/targets/recording.o $(FFMPEG_OBJECTS)
$(addprefix $(OUT)/,$(filter-out foreign,$(FUZZ_TARGETS))): $(OUT)/%: $(OUT)/obj/tests/fuzz/targets/%.o
$(addprefix $(OUT)/,$(FUZZ_TARGETS)): $(OUT)/libclient.a $(OUT)/libserver.a $(OUT)/libparsers.a $(OUT)/librestoration.a
	@echo "  LD  $@"
	@$(LINK) -fsanitize=fuzzer $(call libraries,$(DAEMON_PACKAGES) $(DECODER_PACKAGES))
endif
