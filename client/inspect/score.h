/* `shellac score`: measures results against a clean recording. */
#pragma once

/* argv[0] is the subcommand. Returns the exit status. */
int score_main(int argc, char **argv);
