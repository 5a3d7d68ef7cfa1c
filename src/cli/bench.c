/* ascf bench: which cases are timed, and the forecast for a config. */
#include "bench/forecast.h"
#include "cli/bench_report.h"
#include "gravity/multipole/kernel.h"
#include "parallel/memory_check.h"

#include <inttypes.h>
#include <sched.h>
#include <sys/resource.h>

typedef struct {
    int64_t count, nmax, lmax, rounds, ranks;
    double seconds;
    setting_text config, scratch;
    bool disc, sweep, json;
} choices;

static const option options[] = {
    OPTION("--count", INTEGER, count, "1e6", "Particles on all ranks together.", RANGE(1, 1e15)),
    OPTION("--nmax", INTEGER, nmax, "10", "The highest radial order.", RANGE(0, BASIS_MAX_N)),
    OPTION("--lmax", INTEGER, lmax, "6", "The highest multipole, or a disc's highest m.",
           RANGE(0, BASIS_MAX_L)),
    OPTION("--disc", FLAG, disc, NULL, "Times a Kuzmin disc in place of a Hernquist sphere."),
    OPTION("--sweep", FLAG, sweep, NULL,
           "Also varies the count, lmax and nmax, one at a time, and times the other shape."),
    OPTION("--rounds", INTEGER, rounds, "7",
           "How often each case is timed, in turn. The median counts.",
           RANGE(1, TRIAL_MOST_ROUNDS)),
    OPTION("--seconds", NUMBER, seconds, "0.25",
           "How long each round of a case takes, if a step is shorter.", RANGE(0, 3600)),
    OPTION("--scratch", PATH, scratch, ".",
           "Where a snapshot is written to time the output, and then removed."),
    OPTION("--config", PATH, config, NULL,
           "Times these settings instead, and predicts their wall time and core-hours."),
    OPTION("--ranks", INTEGER, ranks, NULL,
           "The ranks to predict for. Default: as many as run now.", RANGE(1, 1e7)),
    OPTION("--json", FLAG, json, NULL,
           "Prints JSON, with the machine, compiler and MPI, in place of a table."),
};

/* A step of so few particles is all fixed cost. A config's models are timed with at most so many.
 */
enum { FEW_PARTICLES = 100, SAMPLE_PER_RANK = 1000000 };

static void results_release(bench_results *results) {
    if (results->share)
        trial_release(results->share);
    free(results->share);
    for (int i = 0; i < results->count; i++) {
        trial *owned = results->points[i].trial;
        for (int j = i; j < results->count; j++)
            if (results->points[j].trial == owned)
                results->points[j].trial = NULL;
        if (owned)
            trial_release(owned);
        free(owned);
    }
}

/* The largest P for which the first P ranks have a core each, among those that they may run on. */
static ascf_status count_cores(const communicator *all, int *cores, ascf_error *error) {
    SCOPED(comm_release) communicator node = {0};
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        memset(&allowed, 0xFF, sizeof allowed);
    TRY(comm_on_node(&node, all, 0, error));
    TRY(comm_union(&node, &allowed, sizeof allowed, error));
    double without_core = node.rank < CPU_COUNT(&allowed) ? 0 : all->size - all->rank;
    TRY(comm_maximum(all, &without_core, 1, error));
    *cores = all->size - (int)without_core;
    return ASCF_OK;
}

static void add_point(bench_results *results, const char *series, int ranks, int64_t count,
                      int64_t nmax, int64_t lmax, bool disc) {
    if (results->count < MOST_POINTS)
        results->points[results->count++] =
            (bench_point){series, ranks, MAX(count, 1), nmax, lmax, disc, ranks > results->cores};
}

static void list_points(bench_results *results, const choices *c, int ranks) {
    add_point(results, "main", ranks, c->count, c->nmax, c->lmax, c->disc);
    add_point(results, "fixed", ranks, (int64_t)FEW_PARTICLES * ranks, c->nmax, c->lmax, c->disc);
    if (ranks > 1)
        for (int weak = 0; weak < 2; weak++)
            for (int p = 1; p < 2 * ranks; p *= 2)
                add_point(results, weak ? "weak" : "strong", MIN(p, ranks),
                          weak ? c->count * MIN(p, ranks) / ranks : c->count, c->nmax, c->lmax,
                          c->disc);
    if (!c->sweep)
        return;
    static const int lmax[] = {0, 2, 4, 6, 8, 12}, nmax[] = {4, 10, 20, 40};
    for (int64_t hundredths = 1; hundredths <= 1000; hundredths *= 10)
        add_point(results, "count", ranks, c->count * hundredths / 100, c->nmax, c->lmax, c->disc);
    for (int i = 0; i < COUNT_OF(lmax); i++)
        add_point(results, "lmax", ranks, c->count, c->nmax, lmax[i], c->disc);
    for (int i = 0; i < COUNT_OF(nmax); i++)
        add_point(results, "nmax", ranks, c->count, nmax[i], c->lmax, c->disc);
    add_point(results, "shape", ranks, c->count, c->nmax, c->lmax, !c->disc);
}

static ascf_status start_point(bench_results *results, bench_point *p, const invocation *call,
                               ascf_error *error) {
    for (const bench_point *q = results->points; q < p && !p->trial; q++)
        if (q->ranks == p->ranks && q->count == p->count && q->nmax == p->nmax &&
            q->lmax == p->lmax && q->disc == p->disc)
            p->trial = q->trial;
    if (p->trial)
        return ASCF_OK;
    const char *name = p->disc ? "kuzmin" : "hernquist";
    char text[512];
    FORMAT(text,
           "time: {step: 0.01}\ncomponents:\n- particles: {model: %s, count: %" PRId64 "}\n"
           "  basis: {model: %s, nmax: %d, lmax: %d}\n",
           name, p->count, name, (int)p->nmax, (int)p->lmax);
    if (strcmp(p->series, "fixed") == 0)
        APPEND(text, "  block_size: %d\n", FEW_PARTICLES);
    /* A quarter of the memory for each, since all the cases are held at once. */
    const double bytes =
        call->ranks->rank < p->ranks ? 4 * BYTES_PER_PARTICLE * (double)p->count / p->ranks : 0;
    if (p > results->points && memory_check(call->ranks, bytes, error) != ASCF_OK)
        return ASCF_OK;
    ALLOCATE_TOGETHER(call->ranks, p->trial, 1);
    TRY(trial_create(p->trial, call->ranks, p->ranks, "bench", text, call->overrides,
                     call->override_count, error));
    return trial_start(p->trial, call->ranks, ((const choices *)call->options)->seconds, error);
}

/* The config on these ranks, with its models cut down to a sample. */
static ascf_status start_sample(bench_results *results, trial **made, const char *config,
                                const invocation *call, ascf_error *error) {
    const double most = (double)SAMPLE_PER_RANK * call->ranks->size;
    SCOPED_MEMORY char *text = NULL;
    ON_ROOT(call->ranks, document_read_text(config, &text, error));
    TRY(comm_share_text(call->ranks, &text, error));
    ALLOCATE_TOGETHER(call->ranks, *made, 1);
    TRY(trial_create(*made, call->ranks, call->ranks->size, config, text, call->overrides,
                     call->override_count, error));
    const settings *s = &(*made)->run.settings;
    if (isnan(s->end))
        return REFUSE("%s: time.end: say when the run ends", config);
    double drawn = 0, cut = 0;
    for (int i = 0; i < s->component_count; i++) {
        results->counts[i] = MAX(s->components[i].particles.count, 0);
        drawn += (double)results->counts[i];
    }
    if (drawn > most)
        for (int i = 0; i < s->component_count; i++) {
            int64_t *count = &s->components[i].particles.count;
            const double fewer = *count > 0 ? ceil((double)*count * most / drawn) : -1;
            if (*count > 0 && s->components[i].block_size < 1)
                s->components[i].block_size = particles_default_block_size(*count, s->levels != 1);
            cut += (double)*count - fewer;
            *count = (int64_t)fewer;
        }
    TRY(trial_start(*made, call->ranks, ((const choices *)call->options)->seconds, error));
    results->particles = trial_particles(*made) + cut;
    return ASCF_OK;
}

static ascf_status start_config(bench_results *results, const char *config, const invocation *call,
                                ascf_error *error) {
    add_point(results, results->count ? "config" : "main", call->ranks->size, 0, 0, 0, false);
    bench_point *p = &results->points[results->count - 1];
    TRY(start_sample(results, &p->trial, config, call, error));
    const settings *s = &p->trial->run.settings;
    *p = (bench_point){p->series,
                       p->ranks,
                       (int64_t)trial_particles(p->trial),
                       s->components[0].basis.nmax,
                       s->components[0].basis.lmax,
                       p->trial->run.sim.components[0].expansion->kind->dimensions == 2,
                       p->oversubscribed,
                       p->trial};
    return ASCF_OK;
}

/* A rank with a few blocks has its own costs, so it is timed by itself where the memory allows. */
static ascf_status start_share(bench_results *results, const invocation *call, ascf_error *error) {
    const choices *chosen = call->options;
    const trial *whole = results->points[0].trial;
    if (chosen->ranks < 1 || !trial_exceeds_share(whole, results->counts, (int)chosen->ranks) ||
        memory_check(call->ranks, 2 * run_bytes(&whole->run), error) != ASCF_OK)
        return ASCF_OK;
    TRY(start_sample(results, &results->share, chosen->config, call, error));
    return trial_keep_share(results->share, results->counts, (int)chosen->ranks, chosen->seconds,
                            error);
}

static ascf_status start_configs(bench_results *results, const invocation *call,
                                 ascf_error *error) {
    const char *forecast_for = ((const choices *)call->options)->config;
    if (*forecast_for && call->operand_count > 0)
        return REFUSE("give --config for a forecast, or several configs to compare, and not both");
    for (int i = 0; i < call->operand_count; i++)
        TRY(start_config(results, call->operands[i], call, error));
    return *forecast_for ? start_config(results, forecast_for, call, error) : ASCF_OK;
}

static ascf_status forecast(bench_results *results, int ranks, ascf_error *error) {
    const trial *timed = results->points[0].trial;
    const double sample = trial_particles(timed),
                 measuring = MAX(results->measured_step - trial_step_seconds(timed), 0);
    TRY(trial_costs(timed, results->share, results->counts, &results->costs, error));
    results->costs.per_measured_particle = measuring * timed->ranks.size / sample;
    results->costs.per_written_particle = results->snapshot / sample;
    results->forecast_ranks = ranks;
    results->size = run_size_for(&timed->run, results->particles);
    results->wall_time = forecast_seconds(&results->costs, &results->size, ranks);
    return ASCF_OK;
}

static ascf_status take_round(const bench_results *results, const communicator *all,
                              ascf_error *error) {
    for (int i = 0; i < results->count; i++) {
        trial *next = results->points[i].trial;
        bool timed = !next;
        for (int j = 0; j < i; j++)
            timed |= results->points[j].trial == next;
        if (!timed)
            TRY(trial_round(next, all, error));
    }
    return results->share ? trial_round(results->share, all, error) : ASCF_OK;
}

static ascf_status measure(const invocation *call, ascf_error *error) {
    const choices *chosen = call->options;
    const communicator *all = call->ranks;
    SCOPED(results_release) bench_results results = {0};
    TRY(count_cores(all, &results.cores, error));
    const bool has_configs = *chosen->config || call->operand_count > 0;
    if (chosen->ranks > 0 && !*chosen->config)
        log_note(call->log, "warning: --ranks is for the forecast, which needs --config");
    if (!has_configs)
        list_points(&results, chosen, all->size);
    TRY(has_configs ? start_configs(&results, call, error)
                    : start_point(&results, results.points, call, error));
    struct rusage usage;
    results.peak_memory =
        getrusage(RUSAGE_SELF, &usage) == 0 ? 1024.0 * (double)usage.ru_maxrss : NAN;
    for (int i = 1; i < results.count; i++)
        TRY(start_point(&results, &results.points[i], call, error));
    if (*chosen->config)
        TRY(start_share(&results, call, error));
    for (int round = 0; round < chosen->rounds; round++)
        TRY(take_round(&results, all, error));
    trial *first = results.points[0].trial;
    if (!first)
        return FAIL("the first case was not timed");
    TRY(trial_time_outputs(first, chosen->scratch, &results.measured_step, &results.snapshot,
                           error));
    results.peak = kernel_peak(first->run.kernel);
    if (*chosen->config)
        TRY(forecast(&results, chosen->ranks > 0 ? (int)chosen->ranks : all->size, error));
    if (all->rank == 0)
        (chosen->json ? bench_print_json : bench_print_table)(&results);
    return ASCF_OK;
}

const command bench_command = {
    "bench",
    "[CONFIG...] [--count N] [--nmax N] [--lmax L] [--sweep] [--config CONFIG] [--json]",
    "Measures speed and scaling, or predicts a run's cost.\nOn P ranks it times strong and weak "
    "scaling over 1, 2, 4, ..., P of them.\nGiven configs, it times their steps in turn, to "
    "compare them.",
    0,
    MOST_POINTS,
    .takes_set = true,
    WITH_OPTIONS(options, choices),
    measure};
