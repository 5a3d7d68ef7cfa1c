/* The growth rate and the pattern speed of a mode, from a series of coefficients.
 *
 * The coefficients of one multipole, as complex numbers C - iS, are projected on their dominant
 * shape, which leaves out most of the noise. Straight lines are fitted to the logarithm and to the
 * phase of that projection.
 */
#ifndef ASCF_ANALYSIS_GROWTH_H
#define ASCF_ANALYSIS_GROWTH_H

#include <complex.h>

#include "basis/basis.h"

enum { GROWTH_FEWEST_ROWS = 8 };

typedef struct {
    int64_t count;
    int width;
    double *time;
    double complex *values; /* [count][width] */
} mode_series;

typedef struct {
    double growth_rate, frequency; /* The projection goes as exp(growth_rate t - i frequency t). */
    /* The standard error of the slopes in the four quarters of the window. It counts a bend as well
     * as noise, as the scatter about one line would not. */
    double growth_error, frequency_error;
    double share; /* Of the power, in the dominant shape. */
} growth_fit;

/* The rows in which the amplitude goes from 1/30 to 1/3 of its peak: after the noise and before
 * saturation. If those are too few it is all of them. */
void growth_window(const mode_series *series, int64_t *first, int64_t *count);

/* `shape` gets `width` values, of unit norm and with the largest positive. */
ascf_status growth_fit_series(const mode_series *series, growth_fit *fit, double complex *shape,
                              ascf_error *error);

#endif
