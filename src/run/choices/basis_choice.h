/* Giving a component its basis. */
#ifndef ASCF_RUN_CHOICES_BASIS_CHOICE_H
#define ASCF_RUN_CHOICES_BASIS_CHOICE_H

#include "basis/fit_error.h"
#include "run/run.h"

ascf_status run_choose_basis(run *self, int index, ascf_error *error);

/* Gives a component the last of its bases, and each term its role. */
ascf_status run_expand(run *self, int index, int refinement, ascf_error *error);

/* The steps of fitting one. The caller frees the target. */
typedef struct {
    char definition[MODEL_TEXT_SIZE];
    force_errors errors;
} fit_result;

ascf_status run_bin_particles(const run *self, int index, fit_target **target, ascf_error *error);
ascf_status run_fit_basis(const run *self, int index, const fit_target *target, fit_result *result,
                          ascf_error *error);
ascf_status run_adopt_basis(run *self, int index, const fit_result *result, ascf_error *error);

#endif
