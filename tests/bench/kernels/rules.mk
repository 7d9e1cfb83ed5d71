# make bench-kernels times each hot kernel, in AVX2 and in plain C. ONLY narrows it to names that hold that text.

.PHONY: bench-kernels
bench-kernels: $(OUT)/bench-kernels
	@$< $(ONLY)

$(OUT)/bench-kernels: $(call objects,tests/bench/kernels) $(OUT)/librestoration.a
	@echo "  LD  $@"
	@$(LINK) $(call libraries)
