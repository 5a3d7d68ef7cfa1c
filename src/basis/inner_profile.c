#include "basis/inner_profile.h"

#include <gsl/gsl_linalg.h>

enum { HIGHEST_DEGREE = 4, MOST_TERMS = HIGHEST_DEGREE + 2, NEWTON_STEPS = 40 };

/* The inner part starts as this share of the particles, and shrinks until a profile fits it. */
#define INNER_SHARE 0.3
#define FEWEST_INNER 400.0
#define FEWEST_AT_ALL 20.0

/* Empty shells count too, down to about a twentieth of the innermost particle's radius. */
enum { EMPTY_SHELLS = 35 };
enum { OCTAVE = 8 }; /* In shells. */

/* Masses and grains are shares of the whole, so mass / grain is like a Poisson count. */
typedef struct {
    int first, end;
    double count;
    double mass[FIT_SHELLS], grain[FIT_SHELLS];
} inner_part;

typedef struct {
    double gamma;     /* NAN if it is one of the parameters. */
    double sharpness; /* a */
    int degree;
    double c[MOST_TERMS]; /* c_0 ... c_d, and then gamma. */
} trial_profile;

static int term_count(const trial_profile *p) {
    return p->degree + 1 + (isnan(p->gamma) != 0);
}

/* The mass that it puts in a shell, and what multiplies each of its parameters there. */
static double expected_mass(const trial_profile *p, const inner_part *part, int shell,
                            double term[MOST_TERMS]) {
    const double inner = shell_edge(shell) / shell_edge(part->end),
                 outer = shell_edge(shell + 1) / shell_edge(part->end);
    const double x = log(inner * outer) / 2, u = 1 / (1 + exp(-p->sharpness * x));
    double sum = isnan(p->gamma) ? 0 : -p->gamma * x;
    term[0] = 1;
    for (int k = 1; k <= p->degree; k++)
        term[k] = u * term[k - 1];
    term[p->degree + 1] = -x;
    for (int k = 0; k < term_count(p); k++)
        sum += p->c[k] * term[k];
    return exp(3 * x + sum) * log(outer / inner);
}

/* Twice the log-likelihood by which it falls short of matching every shell. */
static double deviance(const trial_profile *p, const inner_part *part) {
    double sum = 0, term[MOST_TERMS];
    for (int s = part->first; s < part->end; s++) {
        const double found = part->mass[s], expected = expected_mass(p, part, s, term);
        sum += 2 * (expected - found + (found > 0 ? found * log(found / expected) : 0)) /
               part->grain[s];
    }
    return isfinite(sum) ? sum : INFINITY;
}

static bool newton_step(const trial_profile *p, const inner_part *part, double step[MOST_TERMS]) {
    const int count = term_count(p);
    double curvature[MOST_TERMS * MOST_TERMS] = {0}, term[MOST_TERMS];
    memset(step, 0, MOST_TERMS * sizeof *step);
    for (int s = part->first; s < part->end; s++) {
        const double expected = expected_mass(p, part, s, term);
        for (int k = 0; k < count; k++) {
            step[k] += (part->mass[s] - expected) / part->grain[s] * term[k];
            for (int j = 0; j < count; j++)
                curvature[k * count + j] += expected / part->grain[s] * term[k] * term[j];
        }
    }
    gsl_matrix_view matrix = gsl_matrix_view_array(curvature, (size_t)count, (size_t)count);
    gsl_vector_view vector = gsl_vector_view_array(step, (size_t)count);
    return gsl_linalg_cholesky_decomp1(&matrix.matrix) == 0 &&
           gsl_linalg_cholesky_svx(&matrix.matrix, &vector.vector) == 0;
}

/* The deviance is convex, so Newton's steps reach its minimum if each is halved until it helps. */
static double maximise_likelihood(trial_profile *p, const inner_part *part) {
    double least = deviance(p, part), step[MOST_TERMS];
    for (int i = 0; i < NEWTON_STEPS && newton_step(p, part, step); i++) {
        const double before = least;
        for (int halving = 0; halving < 20 && least == before; halving++) {
            trial_profile moved = *p;
            for (int k = 0; k < term_count(p); k++)
                moved.c[k] += ldexp(step[k], -halving);
            const double now = deviance(&moved, part);
            if (now < least) {
                least = now;
                *p = moved;
            }
        }
        if (!(least < before - 1e-4))
            break;
    }
    return least;
}

/* The slope is taken over the octave inside this shell, which holds the innermost few particles. */
static int innermost_shell(const trial_profile *p, const inner_part *part) {
    double term[MOST_TERMS];
    int shell = part->first;
    for (double count = 0; count < FEWEST_AT_ALL && shell < part->end - 1; shell++)
        count += expected_mass(p, part, shell, term) / part->grain[shell];
    return MAX(shell, OCTAVE);
}

static double innermost_slope(const trial_profile *p, const inner_part *part) {
    double term[MOST_TERMS];
    const int shell = innermost_shell(p, part);
    return 3 -
           log2(expected_mass(p, part, shell, term) / expected_mass(p, part, shell - OCTAVE, term));
}

/* The other terms can hide a cusp where there are no particles, and then it is none of theirs. */
static bool shows_its_cusp(const trial_profile *p, const inner_part *part) {
    const double gamma = isnan(p->gamma) ? p->c[p->degree + 1] : p->gamma;
    return gamma == 0 || (gamma > 0 && innermost_slope(p, part) > 0.9 * gamma);
}

/* A term must be worth two standard deviations. Too few terms would give a cusp the mean slope of
 * the whole inner part, which is steeper than its own. */
static double best_degree(trial_profile *best, const inner_part *part) {
    const trial_profile kind = *best;
    double least = INFINITY;
    for (int degree = kind.gamma != 0; degree <= HIGHEST_DEGREE; degree++) {
        trial_profile p = kind;
        p.degree = degree;
        const double score = maximise_likelihood(&p, part) + 4 * degree;
        if (score < least && shows_its_cusp(&p, part)) {
            least = score;
            *best = p;
        }
    }
    return least;
}

/* The usual cores and cusps, and then free slopes and one like Einasto's. */
static const trial_profile kinds[] = {{0, 2},   {0, 1},   {0.5, 1},   {1, 1},     {1, 0.5},
                                      {1.5, 1}, {NAN, 1}, {NAN, 0.5}, {0.5, 0.25}};
enum { USUAL_KINDS = 6, KINDS = COUNT_OF(kinds) };
static const double usual_price[USUAL_KINDS] = {0, 2, 8, 6, 6, 8};

typedef struct {
    trial_profile of[KINDS];
    double score[KINDS];
    int best;
} contest;

/* A false cusp does more harm than a false core, so a cusp must be worth two standard deviations,
 * and a rare one more. A usual slope is taken as exact unless Schwarz's criterion prefers another.
 */
static contest compare_kinds(const inner_part *part) {
    contest all = {0};
    double least = INFINITY;
    for (int i = 0; i < KINDS; i++) {
        const double price = i < USUAL_KINDS ? usual_price[i] : 6 + log(part->count);
        all.of[i] = kinds[i];
        all.score[i] = best_degree(&all.of[i], part);
        if (all.score[i] + price < least) {
            least = all.score[i] + price;
            all.best = i;
        }
    }
    return all;
}

/* Where there are particles, the mean of all kinds by their likelihood is nearer the truth than
 * any one. Further in, the best one's shape is kept. */
static void average_kinds(inner_profile *self, const contest *all, const inner_part *part) {
    const int first = MAX(innermost_shell(&all->of[all->best], part) - OCTAVE, 0);
    double term[MOST_TERMS], ratio = 1;
    for (int s = part->end - 1; s >= 0; s--) {
        double sum = 0, total = 0;
        for (int i = 0; i < KINDS && s >= first; i++) {
            const double weight = exp(MIN(all->score[all->best] - all->score[i], 100) / 2);
            sum += weight > 0 ? weight * expected_mass(&all->of[i], part, s, term) : 0;
            total += weight;
        }
        ratio = total > 0 ? sum / total / self->mass[s] : ratio;
        self->mass[s] *= ratio;
    }
}

/* Within four standard deviations of the deviance that chance gives. */
static bool fits(const trial_profile *p, const inner_part *part) {
    double freedom = 0, term[MOST_TERMS];
    for (int s = part->first; s < part->end; s++)
        freedom += MIN(1.1, 2 * expected_mass(p, part, s, term) / part->grain[s]);
    return deviance(p, part) < freedom + 4 * sqrt(2 * freedom);
}

/* The first shell holds the particles at the very centre, which say nothing of a slope. */
static void take_innermost(inner_part *part, const fit_target *target, double wanted) {
    part->count = 0;
    for (part->end = 1; part->end < FIT_SHELLS - 1 && part->count < wanted; part->end++) {
        if (part->count == 0)
            part->first = MAX(1, part->end - EMPTY_SHELLS);
        part->count += target->count[part->end] / target->copies;
    }
}

/* The particles show no slope further in than the innermost few, so theirs is kept from there. */
static void continue_inwards(inner_profile *self, const trial_profile *p, const inner_part *part) {
    self->gamma = clamp(innermost_slope(p, part), 0, 2.9);
    for (int s = innermost_shell(p, part) - OCTAVE - 1; s >= 0; s--)
        self->mass[s] = self->mass[s + OCTAVE] * exp2(self->gamma - 3);
}

inner_profile inner_profile_of(const fit_target *target) {
    inner_part part = {0};
    double total = 0, term[MOST_TERMS];
    fit_target_grains(target, part.grain);
    for (int s = 1; s < FIT_SHELLS; s++) {
        part.mass[s] = fit_target_mass(target, s);
        part.grain[s] *= target->copies;
        total += target->count[s] / target->copies;
    }
    if (total < FEWEST_AT_ALL)
        return (inner_profile){0};
    double wanted = MAX(INNER_SHARE * total, MIN(FEWEST_INNER, total / 2));
    take_innermost(&part, target, wanted);
    contest all = compare_kinds(&part);
    while (!fits(&all.of[all.best], &part) && wanted > 2 * FEWEST_INNER) {
        wanted /= 2;
        take_innermost(&part, target, wanted);
        all = compare_kinds(&part);
    }
    const trial_profile best = all.of[all.best];
    inner_profile found = {best.gamma, part.end};
    for (int s = 0; s < part.end; s++)
        found.mass[s] = expected_mass(&best, &part, s, term);
    if (isnan(best.gamma))
        continue_inwards(&found, &best, &part);
    average_kinds(&found, &all, &part);
    return found;
}
