#include "run/deadline.h"

#include <time.h>

#include "base/words.h"

/* Seconds that are kept in hand: for a slow disk at the end of a job, and for exiting. A short job
 * spares only a tenth of its time. */
#define JOB_MARGIN 60.0
#define EXIT_MARGIN 1.0
#define MARGINS_IN_A_JOB 10.0
/* A request to stop is heeded after one more step. This many steps and saves allow for slow ones.
 */
#define STEPS_IN_HAND 3.0

/* Slurm gives the end in seconds since 1970. An end that is past was inherited from another job, or
 * has been put off. */
static double find_job_end(const logger *log) {
    const char *text = getenv("SLURM_JOB_END_TIME");
    double end = 0;
    if (!text)
        return INFINITY;
    const double left = number_parse(text, &end) ? end - (double)time(NULL) : 0;
    if (left > 0)
        return wall_clock() + left - MIN(JOB_MARGIN, EXIT_MARGIN + left / MARGINS_IN_A_JOB);
    log_note(log,
             "warning: SLURM_JOB_END_TIME is '%s', which is no time to come, so the run will not "
             "stop for the end of the job; restart.wall_time can stand in",
             text);
    return INFINITY;
}

deadline deadline_create(double began, double wall_time, const logger *log) {
    return (deadline){isnan(wall_time)
                          ? INFINITY
                          : began + wall_time - MIN(EXIT_MARGIN, wall_time / MARGINS_IN_A_JOB),
                      find_job_end(log)};
}

const char *deadline_reason(const deadline *self, double step_seconds, double save_seconds) {
    const double done = wall_clock() + STEPS_IN_HAND * (step_seconds + save_seconds);
    if (done > self->job_end)
        return "the Slurm job's time is nearly up";
    return done > self->wall_time ? "restart.wall_time is nearly up" : NULL;
}
