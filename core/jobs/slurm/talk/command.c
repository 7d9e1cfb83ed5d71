#include "core/jobs/slurm/talk/command.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/system/clock.h"

enum { OUTPUT, COMPLAINT, STREAMS, POLL_MS = 50 };

static const double PATIENCE_SECONDS = 60;

/* A task inherits sbatch's environment, so the daemon's secrets and systemd's sockets stay behind; and so do the
 * SBATCH_ and SQUEUE_ variables, which would change what the commands do. */
static const char *const PASSED_ON[] = {
    "PATH=", "LD_LIBRARY_PATH=", "SLURM_CONF=", "SLURM_CONF_SERVER=", "SHELLAC_CPU="};

static void choose_environment(char **chosen)
{
    for (size_t i = 0; i < COUNT_OF(PASSED_ON); i++)
        for (char **variable = environ; *variable; variable++)
            if (strncmp(*variable, PASSED_ON[i], strlen(PASSED_ON[i])) == 0) {
                *chosen++ = *variable;
                break;
            }
}

/* Returns 0 or an errno. The child leads a group of its own, and has the signals that a program expects. */
static int spawn(const char *const *arguments, int pipes[STREAMS][2], pid_t *child)
{
    char *environment[COUNT_OF(PASSED_ON) + 1] = {0};
    choose_environment(environment);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, pipes[OUTPUT][1], STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, pipes[COMPLAINT][1], STDERR_FILENO);
    posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
    sigset_t all, none;
    sigfillset(&all);
    sigemptyset(&none);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETPGROUP);
    const int failure = posix_spawnp(child, arguments[0], &actions, &attributes, (char *const *)arguments, environment);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

/* Whether both streams came to their ends. */
static bool read_streams(int pipes[STREAMS][2], Text *texts[STREAMS], const atomic_bool *must_stop)
{
    struct pollfd streams[STREAMS] = {{pipes[OUTPUT][0], POLLIN, 0}, {pipes[COMPLAINT][0], POLLIN, 0}};
    const double deadline = clock_monotonic_seconds() + PATIENCE_SECONDS;
    while (streams[OUTPUT].fd >= 0 || streams[COMPLAINT].fd >= 0) {
        if (*must_stop || clock_monotonic_seconds() > deadline)
            return false;
        const bool is_ready = poll(streams, STREAMS, POLL_MS) > 0;
        for (int i = 0; is_ready && i < STREAMS; i++) {
            if (!streams[i].revents)
                continue;
            char piece[4096];
            const ssize_t got = TEMP_FAILURE_RETRY(read(streams[i].fd, piece, sizeof piece));
            if (got > 0)
                text_append(texts[i], piece, (size_t)got);
            else
                streams[i].fd = -1;
        }
    }
    return true;
}

static const char *as_one_line(Text *text)
{
    while (text->length > 0 && text->bytes[text->length - 1] == '\n')
        text->bytes[--text->length] = '\0';
    for (char *newline = text->length ? strchr(text->bytes, '\n') : NULL; newline; newline = strchr(newline, '\n'))
        *newline = ' ';
    return text->length ? text->bytes : "it gave no reason";
}

static bool await(const char *name, pid_t child, int pipes[STREAMS][2], const atomic_bool *must_stop, Text *output,
                  Error *error)
{
    Text complaint = {0};
    const bool has_ended = read_streams(pipes, (Text *[]){output, &complaint}, must_stop);
    if (!has_ended)
        kill(-child, SIGKILL);
    int status = -1;
    TEMP_FAILURE_RETRY(waitpid(child, &status, 0));
    const bool is_good =
        (has_ended && status == 0) || error_set(error, ERROR_SYSTEM, "slurm_down", "Slurm's %s failed: %s", name,
                                                has_ended ? as_one_line(&complaint) : "it did not answer");
    text_free(&complaint);
    return is_good;
}

bool command_run(const char *const *arguments, const atomic_bool *must_stop, Text *output, Error *error)
{
    int pipes[STREAMS][2] = {{-1, -1}, {-1, -1}};
    pid_t child = 0;
    const bool has_pipes = pipe2(pipes[OUTPUT], O_CLOEXEC) == 0 && pipe2(pipes[COMPLAINT], O_CLOEXEC) == 0;
    const int failure = has_pipes ? spawn(arguments, pipes, &child) : errno;
    for (int i = 0; i < STREAMS; i++)
        if (pipes[i][1] >= 0)
            close(pipes[i][1]);
    const bool is_good = failure ? error_set(error, ERROR_SYSTEM, "slurm_down",
                                             "cannot run Slurm's %s (%s): is slurm-client installed, and on the PATH?",
                                             arguments[0], strerrordesc_np(failure))
                                 : await(arguments[0], child, pipes, must_stop, output, error);
    for (int i = 0; i < STREAMS; i++)
        if (pipes[i][0] >= 0)
            close(pipes[i][0]);
    return is_good;
}
