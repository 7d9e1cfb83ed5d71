/* The most arithmetic that one core can do: independent chains of multiply-adds that never leave the registers. */
#pragma once

/* Two units with a latency of up to five cycles need ten chains to stay busy, and sixteen registers hold twelve. */
enum { PEAK_CHAINS = 12, PEAK_LANES = 8, PEAK_ROUNDS = 4096 };

/* Runs PEAK_ROUNDS on PEAK_CHAINS * PEAK_LANES floats. */
void peak_run_avx2(void *floats);
