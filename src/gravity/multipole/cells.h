/* The radial functions as piecewise polynomials, which frees the step from the cost of n.
 *
 * Each octave of radius is cut into 2^bits equal cells, so the cell's index is read from the
 * exponent and the leading mantissa bits of the radius, with no logarithm. Within a cell a function
 * is the Hermite cubic or quintic through its values and derivatives at the two nodes. Deposit and
 * force use these same smooth functions, so the particles are an exactly Hamiltonian system.
 */
#ifndef ASCF_GRAVITY_MULTIPOLE_CELLS_H
#define ASCF_GRAVITY_MULTIPOLE_CELLS_H

#include "gravity/solver.h"

/* The cells reach from 2^-20 to 2^24 scale lengths. */
enum { FIRST_OCTAVE = -20, OCTAVES = 44, MAX_CELL_BITS = 7 };
enum { MOST_CELLS = OCTAVES << MAX_CELL_BITS };

/* The room for all of a basis's radial functions at one radius, as [l][row]. */
enum { MAX_RADIAL = (BASIS_MAX_L + 1) * (BASIS_MAX_N + 4) };

typedef struct {
    int bits, count;
    int node_values; /* 2 for cubics, 3 for quintics. */
    int row;         /* nmax + 1, rounded up to a multiple of four. */
    size_t node_size;
    int width; /* A cell is this many of those that the table was made for. */
    /* For each node, [l][derivative][n], and then one more row: how much the monopole functions
     * rise across the cell, which in a core is lost in the difference of their values. */
    double *table;
} cell_mesh;

/* The mesh that `accuracy`, the rms relative error of forces, calls for. It holds no table yet. A
 * rough field needs its cells halved `refinement` times more. */
cell_mesh cell_mesh_for(double accuracy, int refinement, int nmax, int lmax);
ascf_status cell_mesh_fill(cell_mesh *mesh, const basis *functions, ascf_error *error);
/* The same with the density functions, for a mesh of quintics. */
ascf_status cell_mesh_fill_with_density(cell_mesh *mesh, const basis *functions, ascf_error *error);
void cell_mesh_release(cell_mesh *mesh);
/* Every fourth node of a mesh, whose table it borrows. */
cell_mesh cell_mesh_widened(const cell_mesh *mesh);

/* Writes Phi_nl at r, in scale lengths, as [l][row]. Within the mesh they are the cubics between
 * its nodes. */
void cell_mesh_potentials(const cell_mesh *mesh, const basis *functions, double r,
                          double *potentials);

static inline double cell_edge(const cell_mesh *mesh, int node) {
    const int per_octave = 1 << mesh->bits;
    const uint64_t bits = (uint64_t)(node + (1023 + FIRST_OCTAVE) * per_octave)
                          << (52 - mesh->bits);
    double edge = 0;
    memcpy(&edge, &bits, sizeof edge);
    return edge;
}

#endif
