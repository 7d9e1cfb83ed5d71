/* One line on standard error for each call, from any thread. Users' text cannot break the line. Under systemd the
 * line starts with its priority, which the journal takes off. */
#pragma once

/* The values are syslog's. */
typedef enum { LOG_LEVEL_ERROR = 3, LOG_LEVEL_WARNING = 4, LOG_LEVEL_INFO = 6 } LogLevel;

void log_line(LogLevel level, const char *format, ...) __attribute__((format(printf, 2, 3)));
