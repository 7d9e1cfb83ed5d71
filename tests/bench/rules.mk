# The demo and the benchmarks. Each bench-* target also runs alone.

BENCH_STEPS := bench-scorecard bench-sides bench-cases bench-faults bench-published bench-made-sides bench-alpha bench-walls bench-presets bench-review \
	bench-deviations bench-ablation bench-series bench-speed bench-kernels bench-load bench-by-path bench-preview
.PHONY: demo bench bench-harm bench-held-out bench-long $(BENCH_STEPS)

demo: export DEMO_FILE = $(value FILE)
demo:
	$(call need,build demo)
	@$(MAKE) all
	@$(PYTHON) tests/bench/demo.py "$$DEMO_FILE"

bench:
	$(call need,build bench)
	$(call in_turn,$(BENCH_STEPS))

scored = --run '$(1)=build/shellac restore {in} -o {out} --threads 1 --quiet --restorer $(1)'
bench-scorecard: all
	@$(PYTHON) tests/bench/scorecard.py --peers \
		$(foreach restorer,auto declick dehum denoise stable-pf ekf garch-pf gabor-smcmc wiener,$(call scored,$(restorer)))

HELD_OUT ?= build/held-out
held_out_scorecard = $(PYTHON) tests/bench/scorecard.py --corpus $(HELD_OUT) --seed 101 $(BENCH_FLAGS)
bench-held-out: all
	$(call need,bench)
	$(PYTHON) tests/bench/held_out.py $(HELD_OUT)
	@$(held_out_scorecard) $(call scored,auto)
	@$(held_out_scorecard) --peers --damage disc,vinyl,clicks,hiss

bench-published: BENCH_FLAGS := --jobs 1 # so that each row has its own CPU time
$(filter-out bench-scorecard bench-kernels bench-preview,$(BENCH_STEPS)) bench-long: bench-%: all
	$(PYTHON) tests/bench/$(subst -,_,$*).py $(BENCH_FLAGS)

bench-review: | needs-music
.PHONY: needs-music
needs-music:
	$(call need,bench music)

bench-harm: all
	$(call need,bench music)
	$(PYTHON) tests/bench/harm.py

include $(wildcard tests/bench/*/rules.mk)

.PHONY: pictures
pictures: demo
	$(call need,bench)
	$(PYTHON) tests/bench/pictures.py
