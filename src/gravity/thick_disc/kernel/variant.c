/* One kernel of the thick disc. The build compiles this once for each instruction set and
 * precision, and defines KERNEL_SYMBOL, VECTOR_BYTES and SINGLE. */
#include "gravity/thick_disc/kernel/deposit.h"
#include "gravity/thick_disc/kernel/force.h"

static void fill_table(const thick_job *job) {
    const thick_basis *functions = job->functions;
    for (int m = 0; m <= functions->densities.mmax; m++)
        for (int node = 0; node < spline_mesh_nodes(&functions->mesh); node++)
            for (int slot = 0; slot < job->slots->count[m]; slot++) {
                const int row = job->slots->row[m][slot];
                const double *here = thick_basis_amplitudes(functions, node, m);
                amplitudes_of(job, m, node)[slot] =
                    row < 0 ? 0
                            : (real)(here[row] - (m == 0 ? thick_basis_far(functions)[row] : 0));
            }
}

static void load_coefficients(const thick_job *job, const double *coefficients, double factor) {
    const grid_shape shape = shape_of(job);
    for (ptrdiff_t term = 0; term < shape.terms; term++)
        for (ptrdiff_t slot = 0, m = (term + 1) / 2; slot < job->slots->count[m]; slot++) {
            const ptrdiff_t row = job->slots->row[m][slot];
            ((real *)job->packed)[term * shape.rows + slot] =
                row < 0 ? 0 : (real)(factor * coefficients[row * shape.terms + term]);
        }
    memset(job->cell_done, 0, (size_t)grid_points(&job->functions->mesh));
    memset(job->point_done, 0, (size_t)grid_points(&job->functions->mesh));
}

extern const thick_kernel KERNEL_SYMBOL;
const thick_kernel KERNEL_SYMBOL = {sizeof(real),      LANES,      fill_table,
                                    load_coefficients, accelerate, deposit};
