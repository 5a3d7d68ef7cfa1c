/* Notes and progress on standard error: a bar on a terminal, and occasional lines in a log. */
#ifndef ASCF_CLI_PROGRESS_H
#define ASCF_CLI_PROGRESS_H

#include "ascf/run.h"
#include "base/base.h"

#define PROGRESS_STYLES "auto|bar|lines|none"
typedef enum { PROGRESS_AUTO, PROGRESS_BAR, PROGRESS_LINES, PROGRESS_NONE } progress_style;

typedef struct {
    progress_style style;
    double gyr; /* In the run's unit of time; 0 in N-body units. */
    bool started, bar_shown;
    double began, first_time, first_steps, next_report;
} progress;

progress progress_create(progress_style style);
void progress_finish(progress *self);

/* The context of both is a progress. That of a note may be NULL. */
ascf_message_function progress_note;
ascf_progress_function progress_report;

/* "1 h 12 min" */
typedef struct {
    char text[32];
} duration_text;
duration_text duration_print(double seconds);

#endif
