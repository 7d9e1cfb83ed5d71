# make            builds build/shellacd, build/shellac and their decoders (make deps installs what that needs)
# make demo       restores a recording through the daemon; FILE=mine.wav takes your own
# make test       unit tests and tests of the real programs, under ASan and UBSan
# make test-all   tests that need a browser, outside tools or more time
# make lint       formatters, linters and type checkers
# make bench      the scorecard and the speed figures
#
# Each folder's own targets are in its rules.mk. FLAVOUR=asan|tsan builds into build/asan or build/tsan.
# DEPS=no skips the installation of packages.

# The version is stated once, in the Python package, since that must also install without this file.
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' client/python/pyproject.toml)
FLAVOUR ?= release
PYTHON ?= /usr/bin/python3
export PYTHONDONTWRITEBYTECODE := 1
ifeq ($(MAKELEVEL),0)
MAKEFLAGS += -j$(shell nproc)
endif
MAKEFLAGS += --no-print-directory
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:

OUT := $(if $(filter release,$(FLAVOUR)),build,build/$(FLAVOUR))
FLAGS_release := -O3 -g
FLAGS_asan := -O2 -g1 -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
FLAGS_tsan := -O1 -g1 -fsanitize=thread

CORE_PACKAGES := fftw3f flac jansson libcrypto libdeflate libebur128 libmpg123 libpng libutf8proc ogg opus sndfile soxr vorbis
DAEMON_PACKAGES := inih libcurl libmicrohttpd libsystemd libuv libxml-2.0 sqlite3
CLIENT_PACKAGES := libcurl
DECODER_PACKAGES := libavcodec libavformat libavutil libseccomp
# Evaluated when first used, by which time the packages are installed.
PACKAGE_CFLAGS = $(eval PACKAGE_CFLAGS := $$(shell pkg-config --cflags $(CORE_PACKAGES) $(DAEMON_PACKAGES) $(DECODER_PACKAGES)))$(PACKAGE_CFLAGS)
libraries = -Wl,--as-needed $(shell pkg-config --libs $(CORE_PACKAGES) $(1)) -lm -pthread

X86 := $(findstring x86_64,$(shell $(CC) -dumpmachine 2>/dev/null || uname -m))
LANGUAGE = -std=c17 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I. $(PACKAGE_CFLAGS)
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wno-psabi
AVX2_FLAGS := -mavx2 -mfma -ffp-contract=fast
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) $(FLAGS_$(FLAVOUR)) -fno-math-errno -fno-trapping-math -ffp-contract=off -pthread $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) $(FLAGS_$(FLAVOUR)) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(filter %.a,$^)

# Only files named *_avx2.c or *_avx512.c hold x86 code. Other CPUs leave them out.
sources = $(filter-out $(if $(X86),,%_avx2.c %_avx512.c),$(sort $(shell find $(1) -name '*.c' 2>/dev/null)))
objects = $(patsubst %.c,$(OUT)/obj/%.o,$(call sources,$(1)))
need = $(if $(filter no,$(DEPS)),@true,@systemd/deps/install.sh $(1))

RESTORATION := core/base core/math core/audio core/restorers core/pipeline
# What parses a recording is linked into the decoders alone.
PARSERS := core/audio/decode core/audio/metadata core/audio/tags
CODEC_OBJECTS := $(call objects,$(addprefix core/audio/decode/,flac.c mpeg.c ogg.c sndfile.c series/csv.c series/npy.c))
FFMPEG_OBJECTS := $(call objects,core/audio/decode/ffmpeg*.c)
DECODERS := $(OUT)/shellac-decoder $(OUT)/shellac-decoder-codecs $(OUT)/shellac-decoder-ffmpeg
SERVER := core/store core/jobs api daemon
PROGRAMS := $(OUT)/shellacd $(OUT)/shellac $(DECODERS)

.PHONY: all deps clean
all: $(PROGRAMS)

deps:
	$(call need,build)

clean:
	rm -rf build

$(OUT)/obj/%_avx2.o: ISA := $(AVX2_FLAGS)
$(OUT)/obj/%_avx512.o: ISA := $(AVX2_FLAGS) -mavx512f
$(OUT)/obj/%.o: %.c
	@mkdir -p $(@D)
	@echo "  CC  $<"
	@$(COMPILE) $(ISA) $(DEFINES) -MMD -MP -c -o $@ $<

$(OUT)/obj/core/restorers/denoise/network/weights.o: core/restorers/denoise/network/weights.bin

# The build's id covers all that can change a restored sample, and is the same in both programs.
ID_INPUTS := $(sort $(shell find $(RESTORATION) -name '*.[ch]' -o -name '*.bin' 2>/dev/null))
$(OUT)/obj/core/base/system/version.o: $(ID_INPUTS) Makefile client/python/pyproject.toml
$(OUT)/obj/core/base/system/version.o: DEFINES = -DSHELLAC_VERSION='"$(VERSION)"' \
	-DSHELLAC_BUILD='"$(shell { $(CC) --version; echo $(FLAVOUR); cat $(ID_INPUTS); } | sha256sum | cut -c1-16)"'

$(OUT)/librestoration.a: $(filter-out $(call objects,$(PARSERS)),$(call objects,$(RESTORATION)))
$(OUT)/libparsers.a: $(filter-out %/main.o $(FFMPEG_OBJECTS),$(call objects,$(PARSERS)))
$(OUT)/libserver.a: $(filter-out %/daemon/main.o,$(call objects,$(SERVER)))
$(OUT)/libclient.a: $(filter-out %/client/main.o,$(call objects,client))
$(OUT)/%.a:
	@rm -f $@
	@$(AR) qcsT $@ $^

$(OUT)/shellacd: $(OUT)/obj/daemon/main.o $(OUT)/libserver.a $(OUT)/librestoration.a
	@echo "  LD  $@"
	@$(LINK) $(call libraries,$(DAEMON_PACKAGES))

$(OUT)/shellac: $(OUT)/obj/client/main.o $(OUT)/libclient.a $(OUT)/librestoration.a
	@echo "  LD  $@"
	@$(LINK) $(call libraries,$(CLIENT_PACKAGES))

$(OUT)/shellac-decoder-codecs: $(CODEC_OBJECTS)
$(OUT)/shellac-decoder-ffmpeg: $(CODEC_OBJECTS) $(FFMPEG_OBJECTS)
$(DECODERS): $(OUT)/obj/core/audio/decode/main.o $(OUT)/libparsers.a $(OUT)/librestoration.a
	@echo "  LD  $@"
	@$(LINK) $(call libraries,$(DECODER_PACKAGES))
$(OUT)/shellacd $(OUT)/shellac: | $(DECODERS)

include tests/rules.mk $(wildcard api/rules.mk daemon/rules.mk client/rules.mk systemd/rules.mk tests/*/rules.mk)
-include $(shell find $(OUT)/obj -name '*.d' 2>/dev/null)
