/* The inner loops, and the choice among their builds.
 *
 * kernel/ is written once over a vector type and compiled for each instruction set and
 * precision. The choice is made at run time, since login and compute nodes differ. A kernel
 * handles the particles within the cells, and expansion.c the few outside.
 */
#ifndef ASCF_FIELD_KERNEL_H
#define ASCF_FIELD_KERNEL_H

#include "field/cells.h"
#include "field/harmonics.h"

/* All that a kernel reads and writes, apart from particles. expansion.c owns the arrays. */
typedef struct {
    const cell_mesh *mesh;
    const harmonic_plan *plan;
    int width; /* The number of terms, plus one, rounded up to whole vectors. */
    bool flat; /* A disc: z is ignored. */
    double centre[3], scale;
    double strength; /* Coefficients times this are a potential. */
    double *packed;  /* [term][n]: the coefficients, times their harmonics' norms. */
    double *nodal;   /* [node][derivative][term]: those summed over n, made when first needed. */
    bool *node_ready;
    double *sums; /* [term][n]: what a deposit finds. */
    void *scratch;
} kernel_job;

static inline size_t kernel_scratch_bytes(int width) {
    return (size_t)width * (6 * 64 + 16 * sizeof(double));
}

typedef struct {
    const char *name;
    bool single; /* Harmonics and polynomials in float; positions and sums in double. */
    void (*find_cells)(const kernel_job *job, const point_mass *points, int count, uint16_t *cell);
    /* sums = sum_i (m_i / mass_unit) Phi_nl q e, for each term of the plan. */
    void (*deposit)(const kernel_job *job, const point_mass *points, const cell_order *order,
                    double mass_unit);
    void (*accelerate)(const kernel_job *job, const point_mass *points, const cell_order *order,
                       pull *pulls);
    /* Runs `rounds` rounds of independent multiply-adds, and returns how many that was. */
    double (*multiply_add)(int64_t rounds);
} kernel;

#define KERNEL_NAMES "auto|portable|avx2|avx512"
enum { KERNEL_AUTO, KERNEL_PORTABLE, KERNEL_AVX2, KERNEL_AVX512 };

/* NULL if this processor or this build lacks it. KERNEL_AUTO is the widest that runs. */
const kernel *kernel_find(int choice, bool single);

#endif
