#include "files/particles/series_epoch.h"

#include "numerics/stencil.h"

bool series_time_at(const halo_frame *frame, double a, double *time) {
    const double first = frame->scale_factor[0], last = frame->scale_factor[frame->count - 1];
    if (!(a >= first * (1 - 1e-3) && a <= last * (1 + 1e-3)))
        return false;
    *time = frame->time[0];
    if (frame->count > 1) {
        const stencil rows = stencil_at(frame->scale_factor, frame->count, clamp(a, first, last));
        *time = clamp(stencil_apply(&rows, 0, frame->time, 1), frame->time[0],
                      frame->time[frame->count - 1]);
    }
    return true;
}

/* omega_matter H0^2 of a flat universe, in which a^3 = (omega_matter / omega_lambda) sinh^2 x, with
 * x = 3 t sqrt(omega_lambda H0^2) / 2. */
static double matter_term(const halo_frame *frame, int64_t row) {
    const double t = frame->time[row], x = 1.5 * t * sqrt(frame->lambda_term);
    return pow(frame->scale_factor[row], 3) / square(1.5 * t * (x != 0 ? sinh(x) / x : 1));
}

bool series_cosmology(const halo_frame *frame, const unit_system *units, cosmology *universe) {
    const double matter = matter_term(frame, 0), total = matter + frame->lambda_term;
    bool fits = frame->count > 1;
    for (int64_t row = 1; row < frame->count; row++)
        fits &= fabs(matter_term(frame, row) / matter - 1) < 1e-6;
    *universe = (cosmology){sqrt(total) / units_size(units, TIME), matter / total,
                            frame->lambda_term / total};
    return fits;
}
