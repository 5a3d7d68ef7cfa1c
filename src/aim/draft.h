/* The user's settings, and what aiming changes in them: the starts, the step, and for the sake of
 * speed the particle counts. */
#ifndef ASCF_AIM_DRAFT_H
#define ASCF_AIM_DRAFT_H

#include "aim/survey.h"
#include "aim/trial.h"

/* A sample is large enough for profiles and for choosing the step. */
typedef enum { SIZE_CHEAP, SIZE_SAMPLE, SIZE_FULL, SIZES } trial_size;

typedef struct {
    const char *source; /* These three are borrowed. */
    const sketch *sketch;
    const settings *given;
    char *text;
    int64_t counts[SIZES][MAX_COMPONENTS]; /* A file's particles are always all taken. */
    double cheap_share;                    /* Of all the particles. */
    double step;                           /* 0 while it is the user's. */
    bool adaptive;
} draft;

void draft_release(draft *self);

/* The components and then the bodies, under one index. */
static inline object draft_object(const settings *s, int index) {
    return index < s->component_count ? (object){SECTION_COMPONENT, index}
                                      : (object){SECTION_BODY, index - s->component_count};
}

/* Notes the full counts, and lowers them in `sample`. */
void draft_take_sample(draft *self, settings *sample);
void draft_choose_cheap_counts(draft *self, const component_census *components);
bool draft_has_cheap_size(const draft *self);

/* Fixes the step, so that all trials have the same, and the last ends just at time.end. Collective.
 */
ascf_status draft_choose_step(draft *self, const trial_context *context, const phase_point *starts,
                              ascf_error *error);

/* The settings as YAML. The caller frees it. */
ascf_status draft_print(const draft *self, const phase_point *starts, trial_size size, char **text,
                        ascf_error *error);

#endif
