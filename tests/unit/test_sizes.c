/* What only very large jobs would reach. */
#include "bench/forecast.h"
#include "check.h"
#include "parallel/particles.h"
#include "run/balance.h"

TEST(ranks_share_more_than_2_to_the_32_particles_in_whole_blocks) {
    const int64_t total = INT64_C(100000000003);
    const int ranks = 4093;
    int64_t next = 0;
    for (int rank = 0; rank < ranks; rank++) {
        particles share;
        SUCCEEDS(particles_divide(&share, total, -1, rank, ranks, error));
        assert_int_equal(share.first, next);
        assert_int_equal(share.first % share.block_size, 0);
        CLOSE((double)share.local.count, (double)total / ranks, (double)share.block_size * 2);
        next += share.local.count;
    }
    assert_int_equal(next, total);
}

TEST(a_billion_particles_load_4096_ranks_evenly) {
    particles share;
    SUCCEEDS(particles_divide(&share, 1000000000, -1, 0, 4096, error));
    RELATIVELY_CLOSE((double)share.local.count, 1e9 / 4096, 0.01);
}

TEST(random_streams_use_all_64_bits_of_the_index) {
    const double low = random_uniform(&(random_stream){.seed = 1, .index = 5});
    assert_true(low !=
                random_uniform(&(random_stream){.seed = 1, .index = 5 + (UINT64_C(1) << 32)}));
}

static run_costs costs_of(int count, int64_t total, int64_t block_size) {
    run_costs costs = {count, .per_measured_particle = 50e-9, .per_written_particle = 200e-9};
    for (int c = 0; c < count; c++) {
        SUCCEEDS(particles_divide(&costs.components[c], total, block_size, 0, 1, error));
        particles_stagger(&costs.components[c], c, count, 0, 1);
        costs.per_particle[c] = 100e-9;
    }
    return costs;
}

/* Worked by hand. A block of 1e5 takes 10.5 s for 1000 steps and 100 rows, and two snapshots of 1e7
 * particles take 4 s. */
TEST(a_forecast_waits_for_the_rank_with_most_blocks) {
    const run_costs costs = costs_of(1, 10000000, 100000);
    const run_size size = {.steps = 1000, .snapshots = 2, .rows = 100};
    static const struct {
        int ranks;
        double seconds;
    } cases[] = {{1, 1054}, {10, 109}, {64, 25}, {99, 25}, {100, 14.5}, {5000, 14.5}};
    for (int i = 0; i < COUNT_OF(cases); i++)
        CLOSE(forecast_seconds(&costs, &size, cases[i].ranks), cases[i].seconds, 1e-9);
}

/* The dearer block takes 30 ms. On four ranks, 100 messages of 1e6 bytes in all take two exchanges
 * of 1.2 ms. */
TEST(a_forecast_counts_each_component_and_every_message) {
    run_costs costs = costs_of(2, 200000, 100000);
    costs.per_particle[1] = 300e-9;
    costs.fixed = 1e-3;
    costs.messages = 100;
    costs.bytes = 1e6;
    CLOSE(forecast_seconds(&costs, &(run_size){.steps = 1}, 4), 0.03 + 0.001 + 0.0024, 1e-12);
}

TEST(default_blocks_feed_any_number_of_ranks) {
    for (int64_t total = 1000000, most = 128; total <= 100000000;
         total *= 10, most = total / 10000) {
        const run_costs costs = costs_of(1, total, -1);
        for (int ranks = (int)most; ranks > 0; ranks -= 1 + ranks / 200) {
            const balance found = balance_of(costs.components, costs.per_particle, 1, ranks);
            assert_true(found.total > 0.74 * ranks * found.busiest);
        }
    }
}

TEST(equal_components_take_different_ranks) {
    for (int count = 2; count <= 20; count += 3)
        for (int blocks = 1; blocks <= 4; blocks++) {
            const run_costs costs = costs_of(count, INT64_C(1000) * blocks, 1000);
            assert_int_equal(
                balance_of(costs.components, costs.per_particle, count, count * blocks).idle, 0);
        }
}

RUN_TESTS(cmocka_unit_test(a_forecast_counts_each_component_and_every_message),
          cmocka_unit_test(default_blocks_feed_any_number_of_ranks),
          cmocka_unit_test(equal_components_take_different_ranks),
          cmocka_unit_test(a_forecast_waits_for_the_rank_with_most_blocks),
          cmocka_unit_test(ranks_share_more_than_2_to_the_32_particles_in_whole_blocks),
          cmocka_unit_test(a_billion_particles_load_4096_ranks_evenly),
          cmocka_unit_test(random_streams_use_all_64_bits_of_the_index))
