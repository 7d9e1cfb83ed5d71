# make papers repeats the papers' experiments through the public commands. ONLY narrows it to papers whose file names
# hold that text, and SEEDS sets how many runs make each spread.

.PHONY: papers
papers:
	$(call need,build bench)
	@$(MAKE) all
	@PYTHONPATH=tests/bench OPENBLAS_NUM_THREADS=1 $(PYTHON) tests/bench/papers/repeat.py $(ONLY) \
		$(if $(SEEDS),--seeds $(SEEDS))
