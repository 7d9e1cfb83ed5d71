/* `shellac verify REPORT ORIGINAL`: repeats a restoration, and says whether it gives what the report records. */
#pragma once

/* argv[0] is "verify". Returns the exit status. */
int verify_main(int argc, char **argv);
