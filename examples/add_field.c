/* Runs a simulation through libascf, on a communicator of its own and with a field of its own.
 *
 *     mpicc add_field.c $(pkg-config --cflags --libs ascf) -lm -o add_field
 *     mpirun -np 3 ./add_field settings.yaml
 */
#include <ascf/ascf.h>
#include <math.h>
#include <stdio.h>

/* A squeeze along z that comes and goes: Phi = strength sin(t)^2 z^2 / 2. */
static int squeeze(void *context, double time, const double x[3], double acceleration[3],
                   double *potential, double *potential_rate) {
    const double strength = *(const double *)context;
    acceleration[2] = -strength * sin(time) * sin(time) * x[2];
    *potential = -acceleration[2] * x[2] / 2;
    *potential_rate = strength * sin(time) * cos(time) * x[2] * x[2];
    return 0;
}

static void print_line(void *context, const char *line) {
    fprintf(context, "%s\n", line);
}

static ascf_status simulate(MPI_Comm comm, const char *settings, ascf_error *error) {
    double strength = 0.01;
    ascf_run *run = NULL;
    ascf_status status = ascf_run_create(&run, comm, settings, error);
    if (status == ASCF_OK)
        status = ascf_run_add_external(run, squeeze, &strength, error);
    if (status == ASCF_OK) {
        ascf_run_on_message(run, print_line, stderr);
        status = ascf_run_execute(run, 1, NULL, error);
    }
    ascf_run_free(run);
    return status;
}

int main(int argc, char **argv) {
    /* Unless it is alone, rank 0 stays out of the run and is free for other work. */
    MPI_Comm comm = MPI_COMM_NULL;
    int rank = 0, size = 0;
    if (argc != 2 || MPI_Init(&argc, &argv) || MPI_Comm_rank(MPI_COMM_WORLD, &rank) ||
        MPI_Comm_size(MPI_COMM_WORLD, &size) ||
        MPI_Comm_split(MPI_COMM_WORLD, rank > 0 || size == 1 ? 0 : MPI_UNDEFINED, rank, &comm)) {
        fprintf(stderr, "usage: mpirun -np N add_field SETTINGS\n");
        return ASCF_BAD_INPUT;
    }
    ascf_error error;
    const ascf_status status = comm == MPI_COMM_NULL ? ASCF_OK : simulate(comm, argv[1], &error);
    if (status != ASCF_OK && rank == size - 1)
        fprintf(stderr, "%s\n", error.message);
    return MPI_Finalize() == MPI_SUCCESS ? (int)status : ASCF_FAILED;
}
