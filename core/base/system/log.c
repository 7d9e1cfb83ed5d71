#include "core/base/system/log.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/system/file.h"

/* JOURNAL_STREAM is inherited, so it counts only if it names our own standard error. */
static bool writes_to_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    if (!stream || fstat(STDERR_FILENO, &status) != 0)
        return false;
    char ours[48];
    snprintf(ours, sizeof ours, "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    return strcmp(stream, ours) == 0;
}

void log_line(LogLevel level, const char *format, ...)
{
    char line[2048];
    const char *label = level == LOG_LEVEL_ERROR ? "error: " : level == LOG_LEVEL_WARNING ? "warning: " : "";
    const int start = writes_to_journal() ? snprintf(line, sizeof line, "<%d>", (int)level)
                                          : snprintf(line, sizeof line, "%s", label);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line + start, sizeof line - (size_t)start, format, arguments);
    va_end(arguments);
    text_make_printable(line);
    const size_t length = strlen(line);
    line[length] = '\n';
    file_write_all(STDERR_FILENO, line, length + 1);
}
