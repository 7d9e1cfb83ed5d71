#pragma once

const char *version_number(void);

/* Differs between any two builds that might give different samples. */
const char *version_build(void);
