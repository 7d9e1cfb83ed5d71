#include "daemon/user_command.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/base/system/clock.h"
#include "core/jobs/users/accounts.h"

static const char SERVICE_CONFIG[] = "/etc/shellac/shellacd.ini", SERVICE_STATE[] = "/var/lib/shellac";

/* Root, having named no folder in any way, means the installed service's, if there is one. */
static bool means_the_service(const Flags *flags, const DaemonSettings *settings)
{
    return geteuid() == 0 && !settings->queue.state_folder.text[0] && !getenv("STATE_DIRECTORY") &&
           !getenv("XDG_STATE_HOME") && (!flags->config.text[0] || strcmp(flags->config.text, SERVICE_CONFIG) == 0) &&
           (file_exists(SERVICE_STATE) || file_exists(SERVICE_CONFIG));
}

static bool find_state_folder(const Flags *flags, Path *folder, Error *error)
{
    DaemonSettings settings;
    if (!flags_read_settings(flags, &settings, error))
        return false;
    if (means_the_service(flags, &settings)) {
        settings.queue.state_folder = path_of("%s", SERVICE_STATE);
        if (file_exists(SERVICE_CONFIG) && !settings_load(&settings, SERVICE_CONFIG, error))
            return false;
        if (!settings.queue.state_folder.text[0])
            settings.queue.state_folder = path_of("%s", SERVICE_STATE);
    }
    *folder = settings.queue.state_folder;
    return folder->text[0] || settings_usual_state_folder(folder, error);
}

static void print_user(void *context, const User *user)
{
    (void)context;
    printf("%-24s %-7s %s\n", user->name,
           user->is_revoked ? "revoked"
           : user->is_admin ? "admin"
                            : "user",
           clock_timestamp(user->created_ms).text);
}

static bool add_user(const Flags *flags, const char *folder, Error *error)
{
    Token token;
    if (!accounts_add(folder, flags->user_name, flags->is_admin, &token, error))
        return false;
    printf("%s\n", token.text);
    if (isatty(STDOUT_FILENO))
        fprintf(stderr, "Added %s in %s. Keep the token: it cannot be shown again.\n", flags->user_name, folder);
    return true;
}

bool user_command_run(const Flags *flags, Error *error)
{
    Path folder;
    if (!find_state_folder(flags, &folder, error))
        return false;
    if (strcmp(flags->user_verb, "add") == 0)
        return add_user(flags, folder.text, error);
    if (strcmp(flags->user_verb, "revoke") == 0)
        return accounts_revoke(folder.text, flags->user_name, error);
    return accounts_list(folder.text, print_user, NULL, error);
}
