#include "parallel/memory_check.h"

#include <sys/resource.h>
#include <unistd.h>

#include "parallel/cgroup.h"

static ascf_status check_fit(double mine, double on_node, double in_group,
                             const memory_limit *group, ascf_error *error) {
    const double node = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0 && mine > (double)limit.rlim_cur)
        return REFUSE("not enough memory: a rank needs %.3g GB, and `ulimit -v` allows %.3g GB",
                      1e-9 * mine, 1e-9 * (double)limit.rlim_cur);
    if (node > 0 && on_node > node)
        return REFUSE("not enough memory: the ranks on one node need %.3g GB, and it has %.3g GB; "
                      "use more nodes or fewer particles",
                      1e-9 * on_node, 1e-9 * node);
    if (in_group > group->bytes)
        return REFUSE("not enough memory: the ranks on one node need %.3g GB, and the job may use "
                      "%.3g GB there (%s); ask for more memory or more nodes",
                      1e-9 * in_group, 1e-9 * group->bytes, group->file);
    return ASCF_OK;
}

ascf_status memory_check(const communicator *ranks, double bytes, ascf_error *error) {
    const memory_limit limit = cgroup_memory_limit("");
    uint32_t colour = 0; /* The same for the ranks that share a limit. */
    for (const char *at = limit.file; *at; at++)
        colour = 31 * colour + (unsigned char)*at;
    SCOPED(comm_release) communicator node = {0};
    SCOPED(comm_release) communicator group = {0};
    double on_node = bytes, in_group = bytes;
    TRY(comm_on_node(&node, ranks, 0, error));
    TRY(comm_on_node(&group, ranks, (int)(colour & INT32_MAX), error));
    TRY(comm_sum_inexact(&node, &on_node, 1, error));
    TRY(comm_sum_inexact(&group, &in_group, 1, error));
    return comm_agree(ranks, check_fit(bytes, on_node, in_group, &limit, error), error);
}
