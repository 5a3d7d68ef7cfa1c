/* Physics of your own, in C: a drag, dv/dt = -v / TAU, on the first component. drag.yaml says what
 * theory expects. With WIND, its particles also lose mass, dm/dt = -m / WIND.
 *
 *     mpicc drag.c $(pkg-config --cflags --libs ascf) -lm -o drag
 *     mpirun -np 2 ./drag drag.yaml TAU [WIND]
 *
 * The same command resumes a run that was stopped.
 */
#include <ascf/ascf.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void print_line(void *context, const char *line) {
    fprintf(context, "%s\n", line);
}

/* Each rank changes its own particles, and then all take a step. */
static ascf_status evolve(ascf_run *run, double tau, double wind, ascf_error *error) {
    size_t count = 0;
    ascf_run_component(run, 0, &count);
    double *x = calloc(7 * count + 1, sizeof *x);
    uint64_t *ids = calloc(count + 1, sizeof *ids);
    if (!x || !ids)
        abort();
    double *v = x + 3 * count, *m = v + 3 * count;
    ascf_status status = ASCF_OK;
    while (status == ASCF_OK && ascf_run_next_step(run) > 0) {
        const double dt = ascf_run_next_step(run), slower = exp(-dt / tau),
                     lighter = exp(-dt / wind);
        status = ascf_run_particles(run, 0, x, v, m, ids, error);
        for (size_t i = 0; i < 3 * count; i++)
            v[i] *= slower;
        for (size_t i = 0; i < count; i++)
            m[i] *= lighter;
        if (status == ASCF_OK)
            status = ascf_run_change_particles(run, 0, v, m, ids, error);
        if (status == ASCF_OK)
            status = ascf_run_advance(run, INFINITY, 1, error);
    }
    free(x);
    free(ids);
    return status;
}

int main(int argc, char **argv) {
    const double tau = argc > 2 ? strtod(argv[2], NULL) : 0;
    const double wind = argc > 3 ? strtod(argv[3], NULL) : INFINITY;
    int rank = 0;
    if (!(tau > 0 && wind > 0) || MPI_Init(&argc, &argv) || MPI_Comm_rank(MPI_COMM_WORLD, &rank)) {
        fprintf(stderr, "usage: mpirun -np N drag SETTINGS TAU [WIND], with times above zero\n");
        return ASCF_BAD_INPUT;
    }
    ascf_error error;
    ascf_run *run = NULL;
    ascf_status status = ascf_run_create(&run, MPI_COMM_WORLD, argv[1], &error);
    if (status == ASCF_OK) {
        ascf_run_on_message(run, print_line, stderr);
        status = ascf_run_start(run, 1, NULL, &error);
    }
    if (status == ASCF_OK)
        status = evolve(run, tau, wind, &error);
    if (status != ASCF_OK && rank == 0)
        fprintf(stderr, "%s\n", error.message);
    ascf_run_free(run);
    return MPI_Finalize() == MPI_SUCCESS ? (int)status : ASCF_FAILED;
}
