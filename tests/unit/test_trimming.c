/* A trimmed message must give what the whole one would, or say that it cannot. */
#include "check.h"
#include "integrator/trimming.h"

TEST(wide_sums_come_back_whole_or_ask_for_more) {
    wide_sum sums[2] = {{{0}, 0}}, back[2] = {{{0}, 0}};
    int64_t words[2 * WIDE_DIGITS];
    sent_range range = {0};
    assert_true(trim_wide_sums(range, sums, 2, words));
    wide_sum_add(&sums[0], 0.1);
    wide_sum_add(&sums[1], -3e7);
    assert_false(trim_wide_sums(range, sums, 2, words));

    range = range_for_wide_sums(range, sums, 2);
    assert_in_range(range.count, 1, 6);
    assert_true(trim_wide_sums(range, sums, 2, words));
    untrim_wide_sums(range, words, back, 2);
    assert_memory_equal(back, sums, sizeof sums);

    const double strangers[] = {1e-200, 1e200, NAN};
    for (int i = 0; i < COUNT_OF(strangers); i++) {
        back[1] = sums[1];
        wide_sum_add(&back[1], strangers[i]);
        assert_false(trim_wide_sums(range, back, 2, words));
    }
}

/* Some have their mass in a few bins, or in the first or the last. */
static void draw_histogram(uint64_t seed, radial_histogram *radii) {
    random_stream random = {.seed = seed};
    const double middle = RADIAL_BINS * random_uniform(&random);
    const double width = pow(RADIAL_BINS, random_uniform(&random));
    memset(radii, 0, sizeof *radii);
    for (int i = 0; i < 100; i++) {
        const double bin = middle + width * (random_uniform(&random) - 0.5);
        radii->weight[(int)clamp(bin, 0, RADIAL_BINS - 1)] += (int64_t)(RADIAL_WHOLE / 100);
    }
}

static bool keeps_radii(sent_range range, const radial_histogram *whole) {
    int64_t words[RADIAL_BINS + 2];
    radial_histogram back;
    trim_histogram(range, whole, words);
    if (!untrim_histogram(range, words, &back))
        return false;
    for (int i = 0; i < REPORTED_RADII; i++)
        CLOSE(radial_quantile(&back, REPORTED_PERCENT[i] / 100.0),
              radial_quantile(whole, REPORTED_PERCENT[i] / 100.0), 0);
    return true;
}

TEST(a_histogram_keeps_its_radii_with_any_range_that_it_accepts) {
    for (uint64_t seed = 0; seed < 100; seed++) {
        radial_histogram whole;
        draw_histogram(seed, &whole);
        const sent_range own = range_for_histogram(&whole);
        assert_true(keeps_radii(own, &whole));
        assert_false(keeps_radii((sent_range){0}, &whole));
        for (int cut = 1; cut < MIN(own.count, 20); cut++) {
            (void)keeps_radii((sent_range){own.first + cut, own.count - cut}, &whole);
            (void)keeps_radii((sent_range){own.first, own.count - cut}, &whole);
        }
    }
}

RUN_TESTS(cmocka_unit_test(wide_sums_come_back_whole_or_ask_for_more),
          cmocka_unit_test(a_histogram_keeps_its_radii_with_any_range_that_it_accepts))
