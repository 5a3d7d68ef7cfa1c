/* From the model that a user names to the one that a basis starts from. */
#ifndef ASCF_RUN_CHOICES_BASIS_MODEL_H
#define ASCF_RUN_CHOICES_BASIS_MODEL_H

#include "models/model.h"
#include "parallel/communicator.h"

/* The model that a basis starts from: itself, unless it is a table. A spline has no high
 * derivatives for the recurrence, so a double power law is fitted to it. */
ascf_status model_for_basis(model *self, int nmax, const logger *log, ascf_error *error);

/* Reads and fits a MODEL on rank 0, and the result on every rank. Collective. */
ascf_status model_share(model *self, const char *text, const unit_system *units, int nmax,
                        const communicator *ranks, const logger *log, ascf_error *error);

#endif
