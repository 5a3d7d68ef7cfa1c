#include "parallel/launch.h"

#include <fcntl.h>
#include <unistd.h>

/* What a launcher says of this process. */
typedef struct {
    int processes, index;
    bool by_srun, needs_mpi;
} placement;

static int number_in(const char *variable) {
    const char *text = getenv(variable);
    return text ? (int)clamp((double)strtol(text, NULL, 10), 0, INT32_MAX) : 0;
}

static placement placement_in(const char *size, const char *index) {
    return (placement){number_in(size), number_in(index), .needs_mpi = number_in(size) > 1};
}

static bool has_terminal(void) {
    const int terminal = open("/dev/tty", O_RDONLY | O_CLOEXEC);
    return terminal >= 0 && close(terminal) == 0;
}

/* Whether the launcher gives MPI a way to find the other processes. */
static bool offers_pmi(void) {
    return getenv("PMIX_RANK") || getenv("PMI_RANK") || getenv("PMI_FD");
}

/* `srun --pty` gives task 0 a terminal, and what is typed there runs on no other task. The tasks of
 * a further srun inherit the variable, but have no terminal. Hydra's mpiexec marks its own. */
static bool in_srun_shell(void) {
    return getenv("SLURM_PTY_PORT") && number_in("SLURM_PROCID") == 0 &&
           !getenv("MPI_LOCALNRANKS") && (has_terminal() || !offers_pmi());
}

/* Those of PMIx other than srun, Hydra with a port, and Cray's two. */
static bool by_launcher_without_size(void) {
    const char *pmix = getenv("PMIX_NAMESPACE");
    return (pmix && strncmp(pmix, "slurm.", strlen("slurm.")) != 0) || getenv("PMI_PORT") ||
           getenv("PALS_RANKID") || getenv("ALPS_APP_PE");
}

/* Without PMI, Open MPI aborts. Other libraries may be linked to Slurm's own, so they can try. */
static placement placement_by_srun(void) {
    placement found = placement_in("SLURM_STEP_NUM_TASKS", "SLURM_PROCID");
    found.by_srun = true;
#ifdef OPEN_MPI
    found.needs_mpi &= offers_pmi();
#endif
    return found;
}

/* An mpirun within a Slurm job passes Slurm's variables on, so its own come first. */
static placement find_placement(void) {
    if (getenv("OMPI_COMM_WORLD_SIZE"))
        return placement_in("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK");
    if (getenv("MV2_COMM_WORLD_SIZE"))
        return placement_in("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK");
    if (in_srun_shell())
        return (placement){0};
    if (getenv("PMI_SIZE"))
        return placement_in("PMI_SIZE", "PMI_RANK");
    if (by_launcher_without_size())
        return (placement){.needs_mpi = true};
    return placement_by_srun();
}

static ascf_status start_mpi(launch *self, ascf_error *error) {
    int provided = 0; /* Every MPI in use allows threads that make no call of it. */
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS)
        return FAIL("cannot start MPI");
    self->started_mpi = true;
    return comm_from_mpi(&self->ranks, MPI_COMM_WORLD, error);
}

ascf_status launch_start(launch *self, ascf_error *error) {
    *self = (launch){comm_alone(), .reports = true};
    placement found = find_placement();
    const char *stated = getenv("ASCF_LAUNCHER");
    if (stated && strcmp(stated, "none") == 0)
        found = (placement){0};
    else if (stated && strcmp(stated, "mpi") == 0)
        found.needs_mpi = true;
    else if (stated && *stated)
        return REFUSE("ASCF_LAUNCHER must be none or mpi, not '%s'", stated);
    if (found.needs_mpi)
        TRY(start_mpi(self, error));
    self->processes = found.processes;
    self->by_srun = found.by_srun;
    /* Task 0 may have taken itself for srun's shell, and then has no error to report. */
    const int reporter = found.by_srun && getenv("SLURM_PTY_PORT") && !offers_pmi() ? 1 : 0;
    const bool apart = self->ranks.size == 1 && found.processes > 1;
    self->reports = apart ? found.index == reporter : self->ranks.rank == 0;
    return ASCF_OK;
}

ascf_status launch_check(const launch *self, ascf_error *error) {
    if (self->ranks.size > 1 || self->processes <= 1)
        return ASCF_OK;
    if (!self->reports)
        (void)sleep(1); /* A launcher may kill all at the first exit, before the error is out. */
    return REFUSE("%s started %d processes that MPI cannot join, so each would do the whole job. "
                  "Launch with %sthe mpirun of %s; or set ASCF_LAUNCHER=none if each is meant to "
                  "work alone",
                  self->by_srun ? "srun" : "the launcher", self->processes,
                  self->by_srun ? "`srun --mpi=pmix` (see `srun --mpi=list`), or with " : "",
                  comm_mpi_name().text);
}

bool launch_finish(launch *self) {
    comm_release(&self->ranks);
    return !self->started_mpi || MPI_Finalize() == MPI_SUCCESS;
}
