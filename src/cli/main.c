/* The ascf program: finds the command, runs it on every rank, and reports its outcome once. */
#include <errno.h>
#include <signal.h>

#include "api/library.h"
#include "ascf/version.h"
#include "base/words.h"
#include "cli/command.h"
#include "cli/progress.h"
#include "cli/signals.h"
#include "files/hdf5/h5.h"
#include "parallel/launch.h"

static const command *const commands[] = {
    &run_command,   &check_command,  &aim_command,   &ics_command,    &info_command,
    &basis_command, &expand_command, &field_command, &orbits_command, &export_command,
    &modes_command, &growth_command, &bench_command};

static void help_overview(void) {
    puts("ascf evolves galactic haloes and discs with a self-consistent field in an adaptive "
         "basis.\n\n"
         "usage: ascf COMMAND ...    or    mpirun -np N ascf COMMAND ...\n");
    for (int i = 0; i < COUNT_OF(commands); i++)
        printf("  %-8s%.*s\n", commands[i]->name, (int)strcspn(commands[i]->summary, "\n"),
               commands[i]->summary);
    puts("\n`ascf help COMMAND`, `ascf help settings` and `ascf help models` say more.\n"
         "Exit status: 0 done, 1 failure, 2 bad usage or input, 75 stopped and ready to resume.");
}

static ascf_status find_command(const char *name, const command **found, ascf_error *error) {
    suggestion meant = suggestion_for(name);
    for (int i = 0; i < COUNT_OF(commands); i++) {
        *found = commands[i];
        if (strcmp(name, commands[i]->name) == 0)
            return ASCF_OK;
        suggestion_offer(&meant, commands[i]->name);
    }
    return REFUSE("unknown command '%s'%s", name,
                  *meant.hint ? meant.hint : "; `ascf help` lists them");
}

static ascf_status help_on(const char *topic, ascf_error *error) {
    const command *found = NULL;
    if (word_index("|help|--help|-h", topic) >= 0) {
        help_overview();
    } else if (strcmp(topic, "settings") == 0) {
        help_settings();
    } else if (strcmp(topic, "models") == 0) {
        help_models();
    } else {
        TRY(find_command(topic, &found, error));
        help_command(found);
    }
    return ASCF_OK;
}

static ascf_status print_version(void) {
    printf("ascf %s (file format %d, %s HDF5, kernel %s)\n", ASCF_VERSION, FORMAT_VERSION,
           h5_is_parallel() ? "parallel" : "serial", kernel_name(kernel_widest()));
    return ASCF_OK;
}

static ascf_status dispatch(const launch *job, int count, char **words, ascf_error *error) {
    const communicator *ranks = &job->ranks;
    if (count == 0)
        return REFUSE("usage: ascf COMMAND ...; `ascf help` lists the commands");
    if (word_index("--version|version", words[0]) >= 0)
        return ranks->rank == 0 ? print_version() : ASCF_OK;
    for (int i = 0; i < count; i++)
        if (word_index(i ? "--help|-h" : "--help|-h|help", words[i]) >= 0) {
            ON_ROOT(ranks, help_on(i > 0 ? words[0] : count > 1 ? words[1] : "", error));
            return ASCF_OK;
        }
    const command *chosen = NULL;
    const logger log = {ranks->rank == 0 ? progress_note : NULL, NULL};
    SCOPED(invocation_release) invocation call = {ranks, &log};
    TRY(find_command(words[0], &chosen, error));
    TOGETHER(ranks, arguments_parse(&call, chosen, count - 1, words + 1, error));
    if (!chosen->on_root) {
        TRY(launch_check(job, error));
        return chosen->run(&call, error);
    }
    ON_ROOT(ranks, chosen->run(&call, error));
    return ASCF_OK;
}

static ascf_status flush_results(ascf_error *error) {
    return fflush(stdout) == 0 && !ferror(stdout)
               ? ASCF_OK
               : FAIL("cannot write the results: %s", strerror(errno));
}

static ascf_status run_on_all(launch *job, int count, char **words, ascf_error *error) {
    TRY(launch_start(job, error));
    TOGETHER(&job->ranks, library_enter(error));
    TRY(comm_check_alike(&job->ranks, (uint64_t)count, "the command line", error));
    TRY(dispatch(job, count, words, error));
    return comm_agree(&job->ranks, flush_results(error), error);
}

int main(int argc, char **argv) {
    /* A file-size limit is to be an error and not a signal. HDF5 is not to close a failed file
     * again at exit, after MPI has ended. */
    if (signal(SIGXFSZ, SIG_IGN) == SIG_ERR || H5dont_atexit() < 0 ||
        !stop_signals_defer(argc > 1 && word_index("run|aim", argv[1]) >= 0)) {
        fputs("ascf: error: cannot set up signals or HDF5\n", stderr);
        return ASCF_FAILED;
    }
    ascf_error error = {""};
    launch job = {0};
    const ascf_status status = run_on_all(&job, argc - 1, argv + 1, &error);
    if (status != ASCF_OK && job.reports)
        fprintf(stderr, "ascf: %s%s\n", status == ASCF_STOPPED ? "" : "error: ", error.message);
    return launch_finish(&job) || status != ASCF_OK ? (int)status : ASCF_FAILED;
}
