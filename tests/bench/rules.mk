include $(wildcard tests/bench/*/rules.mk)
