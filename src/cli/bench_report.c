#include "cli/bench_report.h"

#include <inttypes.h>
#include <sys/utsname.h>

#include "ascf/version.h"
#include "base/words.h"
#include "cli/progress.h"

static const char *const phase_names[PHASES] = {"force",   "kick",    "sort",     "deposit",
                                                "measure", "waiting", "allreduce"};

typedef struct {
    char processor[256], system[256];
    mpi_name mpi;
} machine;

static void describe(machine *self) {
    SCOPED(stream_release) FILE *info = fopen("/proc/cpuinfo", "re");
    struct utsname names = {0};
    char line[256];
    *self = (machine){"unknown", "unknown", comm_mpi_name()};
    while (info && fgets(line, sizeof line, info))
        if (strncmp(line, "model name", 10) == 0 && strchr(line, ':'))
            FORMAT(self->processor, "%s", word_trim(strchr(line, ':') + 1));
    if (uname(&names) == 0)
        FORMAT(self->system, "%s %s", names.sysname, names.machine);
}

static double nanoseconds(const bench_point *p) {
    return 1e9 * trial_step_seconds(p->trial) / (double)p->count;
}

/* Against the first point of its series that ran. 1 is perfect, for strong and weak scaling alike.
 */
static double efficiency(const bench_results *results, const bench_point *p) {
    const bench_point *first = results->points;
    while (strcmp(first->series, p->series) != 0 || !first->trial)
        first++;
    return nanoseconds(first) * first->ranks / (nanoseconds(p) * p->ranks);
}

static double phase_nanoseconds(const bench_point *p, int phase) {
    return nanoseconds(p) * p->trial->phase_total[phase] / p->trial->step_total;
}

static double share_of_peak(const bench_results *results, const bench_point *p) {
    return 1e9 * trial_operations(p->trial) / (nanoseconds(p) * p->ranks * results->peak);
}

static double measure_nanoseconds(const bench_results *results) {
    return MAX(1e9 * results->measured_step / (double)results->points->count -
                   nanoseconds(results->points),
               0);
}

void bench_print_table(const bench_results *results) {
    const bench_point *first = results->points;
    machine host;
    describe(&host);
    printf("ascf %s, kernel %s, on %s; %s; %s\n", ASCF_VERSION,
           kernel_name(first->trial->run.kernel), host.processor, ASCF_COMPILER, host.mpi.text);
    printf("One core peaks at %.1f G multiply-adds a second. Times are wall nanoseconds per "
           "particle-step.\n\n",
           1e-9 * results->peak);
    printf("%-7s%6s%12s%5s%5s%10s%9s%6s%6s%7s", "series", "ranks", "particles", "nmax", "lmax",
           "ms/step", "ns", "eff.", "peak", "MB");
    for (int phase = 0; phase < PHASES; phase++)
        if (phase != PHASE_MEASURE)
            printf("%10s", phase_names[phase]);
    for (const bench_point *p = first; p < first + results->count; p++) {
        printf("\n%-7s%6d%12" PRId64 "%5d%5d", p->series, p->ranks, p->count, (int)p->nmax,
               (int)p->lmax);
        if (!p->trial) {
            fputs("  left out: too large for the memory", stdout);
            continue;
        }
        printf("%10.3f%9.1f%6.2f%5.0f%%%7.0f", 1e3 * trial_step_seconds(p->trial), nanoseconds(p),
               efficiency(results, p), 100 * share_of_peak(results, p),
               1e-6 * run_bytes(&p->trial->run));
        for (int phase = 0; phase < PHASES; phase++)
            if (phase != PHASE_MEASURE)
                printf("%10.1f", phase_nanoseconds(p, phase));
        printf("%s%s", p->disc ? "  disc" : "", p->oversubscribed ? "  oversubscribed" : "");
    }
    printf(
        "\n\nOutput, per particle: %.1f ns for a row of diagnostics, and %.1f ns for a snapshot.\n",
        measure_nanoseconds(results), 1e9 * results->snapshot / (double)first->count);
    printf("Memory: MB is the bound on a rank; rank 0 used %.0f MB for the main case.\n",
           1e-6 * results->peak_memory);
    if (results->forecast_ranks > 0)
        printf("Forecast: %.0f steps of %.6g particles on %d rank%s take %s, which is %.3g "
               "core-hours.\n",
               results->size.steps, results->particles, results->forecast_ranks,
               results->forecast_ranks > 1 ? "s" : "", duration_print(results->wall_time).text,
               results->wall_time * results->forecast_ranks / 3600);
    if (results->forecast_ranks > 1)
        printf("The steps take %s of that, at an efficiency of %.0f%%. The rest is output, if the "
               "disk is no faster with more ranks.\n",
               duration_print(results->size.steps *
                              forecast_step_seconds(&results->costs, results->forecast_ranks))
                   .text,
               100 * forecast_efficiency(&results->costs, results->forecast_ranks));
}

static void print_point(const bench_results *results, const bench_point *p) {
    json_number("ranks", p->ranks, ", ");
    json_number("count", (double)p->count, ", ");
    json_number("nmax", (double)p->nmax, ", ");
    json_number("lmax", (double)p->lmax, ", ");
    json_text("geometry", p->disc ? "disc" : "sphere", ", ");
    printf("\"oversubscribed\": %s,\n   ", p->oversubscribed ? "true" : "false");
    json_number("ns_per_particle_step", p->trial ? nanoseconds(p) : NAN, "");
    if (!p->trial)
        return;
    fputs(", ", stdout);
    json_number("seconds_per_step", trial_step_seconds(p->trial), ",\n   ");
    json_number("efficiency", efficiency(results, p), ", ");
    json_number("share_of_peak", share_of_peak(results, p), ", ");
    json_number("bytes_per_rank", run_bytes(&p->trial->run), ",\n   \"phases_ns\": {");
    for (int phase = 0; phase < PHASES; phase++)
        if (phase != PHASE_MEASURE)
            json_number(phase_names[phase], phase_nanoseconds(p, phase),
                        phase + 1 < PHASES ? ", " : "}");
}

void bench_print_json(const bench_results *results) {
    const bench_point *first = results->points;
    machine host;
    describe(&host);
    fputs("{", stdout);
    json_text("version", ASCF_VERSION, ", ");
    json_text("kernel", kernel_name(first->trial->run.kernel), ",\n \"machine\": {");
    json_text("processor", host.processor, ", ");
    json_text("system", host.system, "},\n ");
    json_text("compiler", ASCF_COMPILER, ", ");
    json_text("mpi", host.mpi.text, ",\n ");
    json_number("peak_multiply_adds", results->peak, ", ");
    json_number("peak_memory_bytes", results->peak_memory, ",\n \"output_ns\": {");
    json_number("diagnostics", measure_nanoseconds(results), ", ");
    json_number("snapshot", 1e9 * results->snapshot / (double)first->count, "},\n ");
    print_point(results, first);
    if (results->forecast_ranks > 0) {
        fputs(",\n \"forecast\": {", stdout);
        json_number("ranks", results->forecast_ranks, ", ");
        json_number("count", results->particles, ", ");
        json_number("steps", results->size.steps, ", ");
        json_number("block_size", (double)results->costs.components[0].block_size, ", ");
        json_number("messages_per_step", results->costs.messages, ", ");
        json_number("bytes_per_step", results->costs.bytes, ", ");
        json_number("message_seconds_per_step",
                    forecast_message_seconds(&results->costs, results->forecast_ranks), ", ");
        json_number("fixed_seconds_per_step", results->costs.fixed, ", ");
        json_number("seconds_per_step",
                    forecast_step_seconds(&results->costs, results->forecast_ranks), ", ");
        json_number("efficiency", forecast_efficiency(&results->costs, results->forecast_ranks),
                    ", ");
        json_number("wall_seconds", results->wall_time, ", ");
        json_number("core_hours", results->wall_time * results->forecast_ranks / 3600, "}");
    }
    fputs(",\n \"points\": [", stdout);
    for (const bench_point *p = first; p < first + results->count; p++) {
        fputs(p == first ? "\n  {" : "},\n  {", stdout);
        json_text("series", p->series, ", ");
        print_point(results, p);
    }
    puts("}]}");
}
