/* A trimmed message must give what the whole one would, or say that it cannot. */
#include "check.h"
#include "integrator/message/trimming.h"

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
    const double middle = (double)RADIAL_BINS * random_uniform(&random);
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

/* Two ranks' parts are anything, and add up to the last total plus a change. */
static bool slope_comes_back(uint64_t seed, int64_t large_change) {
    enum { COUNT = 7, WORDS = 5 };
    int64_t parts[2][COUNT], total[COUNT], expected[COUNT], words[2][WORDS];
    random_stream random = {.seed = seed};
    for (int i = 0; i < COUNT; i++) {
        total[i] = (int64_t)(0x1p55 * (random_uniform(&random) - 0.5));
        expected[i] = total[i] + (int64_t)(0x1p32 * (random_uniform(&random) - 0.5)) +
                      (i == (int)(seed % COUNT) ? large_change : 0);
        parts[0][i] = (int64_t)(0x1p61 * (random_uniform(&random) - 0.5));
        parts[1][i] = expected[i] - parts[0][i];
    }
    assert_int_equal(trimmed_slope_size(COUNT), WORDS);
    trim_slope(parts[0], COUNT, words[0]);
    trim_slope(parts[1], COUNT, words[1]);
    for (int i = 0; i < WORDS; i++)
        words[0][i] = (int64_t)((uint64_t)words[0][i] + (uint64_t)words[1][i]);
    if (!untrim_slope(words[0], total, COUNT))
        return false;
    assert_memory_equal(total, expected, sizeof total);
    return true;
}

TEST(a_slope_comes_back_from_its_lower_halves_unless_it_has_changed_more) {
    for (uint64_t seed = 0; seed < 200; seed++) {
        assert_true(slope_comes_back(seed, 0));
        assert_false(slope_comes_back(seed, INT64_C(1) << (32 + seed % 25)));
    }
}

RUN_TESTS(cmocka_unit_test(a_slope_comes_back_from_its_lower_halves_unless_it_has_changed_more),
          cmocka_unit_test(wide_sums_come_back_whole_or_ask_for_more),
          cmocka_unit_test(a_histogram_keeps_its_radii_with_any_range_that_it_accepts))
