/* How a run in a directory begins: afresh, as a branch, or from the newest intact state there.
 *
 * Nothing that the directory holds is changed until the run is ready to go on. */
#ifndef ASCF_RUN_OUTPUT_OPENING_H
#define ASCF_RUN_OUTPUT_OPENING_H

#include "run/output/output.h"

/* What becomes of a run that the directory holds already: it is an error, or is resumed, or is set
 * aside. */
typedef enum { START_FRESH, START_RESUME, START_FORCE } start_mode;

/* Gets the simulation and the directory ready. The run has its settings. Collective. */
ascf_status output_open(output *self, start_mode mode, const char *from, ascf_error *error);

#endif
