#include "aim/goal.h"

/* An orbit has a plane if its angular momentum is this many times what the tolerances leave open.
 */
#define CLEAR_PLANE 3.0

/* An orbit is followed in steps of this many radians. Each radian counts as this difference in
 * phase, so that the nearest passage is taken, and a round orbit is not followed at all. */
#define SLIDE_STEP 0.02
#define SLIDE_COST 0.03
enum { MOST_SLIDE_STEPS = 2000 };

/* The sketch at one time, seen from one target's reference. */
typedef struct {
    const sketch *sketch;
    const tuning *tuned;
    int index;
    double time;
    galaxy_state states[MAX_GALAXIES];
    phase_point reference;
} moment;

static phase_point moment_orbit(const moment *self) {
    return phase_add(self->states[self->index].at, -1, self->reference);
}

static void moment_set_orbit(moment *self, phase_point orbit) {
    self->states[self->index].at = phase_add(self->reference, 1, orbit);
}

static ascf_status moment_move_to(moment *self, double time, ascf_error *error) {
    TRY(sketch_advance(self->sketch, self->tuned, self->time, time, self->states, error));
    self->time = time;
    return sketch_reference(self->sketch, self->index, time, self->states, &self->reference, error);
}

/* The shares by which the distances and the radial velocities differ. */
static double phase_difference(phase_point a, phase_point b) {
    const double ra = length(a.position), rb = length(b.position);
    const double outwards = dot(a.position, a.velocity) / ra - dot(b.position, b.velocity) / rb;
    return hypot(log(ra / rb), outwards / length(b.velocity));
}

/* Follows the orbit, either way, to where it is most like `wanted`. */
static ascf_status slide(moment *self, phase_point wanted, ascf_error *error) {
    const moment first = *self;
    const double step = SLIDE_STEP * length(wanted.position) / length(wanted.velocity);
    double least = phase_difference(moment_orbit(self), wanted);
    moment sides[2] = {first, first};
    for (int i = 1; i <= MOST_SLIDE_STEPS && SLIDE_COST * SLIDE_STEP * i < least; i++)
        for (int side = 0; side < 2; side++) {
            TRY(moment_move_to(&sides[side], first.time + (side ? i : -i) * step, error));
            const double cost =
                phase_difference(moment_orbit(&sides[side]), wanted) + SLIDE_COST * SLIDE_STEP * i;
            if (cost < least) {
                least = cost;
                *self = sides[side];
            }
        }
    return ASCF_OK;
}

/* Outwards, along the angular momentum, and the third. False if the orbit has no clear plane. */
static bool find_axes(const target *t, phase_point p, frame_axes *axes) {
    memcpy(axes->row[0], p.position, sizeof p.position);
    cross(p.position, p.velocity, axes->row[1]);
    if (!(length(axes->row[1]) > CLEAR_PLANE * (t->position_tolerance * length(p.velocity) +
                                                t->velocity_tolerance * length(p.position))))
        return false;
    normalise(axes->row[0]);
    normalise(axes->row[1]);
    cross(axes->row[0], axes->row[1], axes->row[2]);
    return true;
}

static phase_point turn(const frame_axes *from, const frame_axes *to, phase_point p) {
    double own[3];
    frame_turn_in(from, p.position, own);
    frame_turn_out(to, own, p.position);
    frame_turn_in(from, p.velocity, own);
    frame_turn_out(to, own, p.velocity);
    return p;
}

ascf_status goal_find(const sketch *of, const tuning *tuned, const phase_point *starts, int index,
                      phase_point reached, phase_point *goal, ascf_error *error) {
    const target *t = &of->targets[index];
    moment sketched = {of, tuned, index, of->start};
    frame_axes of_real, of_sketched;
    sketch_begin(of, starts, sketched.states);
    TRY(moment_move_to(&sketched, of->end, error));
    *goal = phase_add(moment_orbit(&sketched), 1, phase_add(t->wanted, -1, reached));
    if (!find_axes(t, t->wanted, &of_real))
        return ASCF_OK;
    moment real = sketched;
    moment_set_orbit(&real, reached);
    TRY(slide(&real, t->wanted, error));
    TRY(moment_move_to(&sketched, real.time, error));
    TRY(slide(&sketched, moment_orbit(&real), error));
    if (!find_axes(t, moment_orbit(&real), &of_real) ||
        !find_axes(t, moment_orbit(&sketched), &of_sketched))
        return ASCF_OK;
    const phase_point lacking = phase_add(t->wanted, -1, moment_orbit(&real));
    moment_set_orbit(&sketched,
                     phase_add(moment_orbit(&sketched), 1, turn(&of_real, &of_sketched, lacking)));
    TRY(moment_move_to(&sketched, real.time, error));
    *goal = moment_orbit(&sketched);
    return ASCF_OK;
}
