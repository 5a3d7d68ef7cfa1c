#include "basis/basis.h"
#include "models/model_text.h"

ascf_status basis_create_part(basis *self, const model *source, int nmax, int lmax, int part,
                              int parts, ascf_error *error) {
    *self = (basis){
        .geometry = model_geometry(source), .scale = source->scale, .nmax = nmax, .lmax = lmax};
    if (nmax < 0 || nmax > BASIS_MAX_N || lmax < 0 || lmax > BASIS_MAX_L)
        return REFUSE("nmax must be from 0 to %d and lmax from 0 to %d", BASIS_MAX_N, BASIS_MAX_L);
    if (model_is(source, "auto") || model_is(source, "table"))
        return REFUSE("the model %s gives a basis only once it is fitted", source->family->name);
    model_print(source, self->definition);
    if (self->geometry == THICK_DISC) {
        ALLOCATE(self->thick, 1);
        return thick_basis_create(self->thick, source, nmax, lmax, error);
    }
    SCOPED(seed_release) seed start = {0};
    TRY(seed_create(&start, source, error));
    for (int l = part; l <= lmax; l += parts)
        TRY_IN(ladder_build(&self->multipole[l], &start, l, nmax, error), "basis %s, multipole %d",
               source->family->name, l);
    return ASCF_OK;
}

ascf_status basis_create(basis *self, const model *source, int nmax, int lmax, ascf_error *error) {
    return basis_create_part(self, source, nmax, lmax, 0, 1, error);
}

void basis_release(basis *self) {
    for (int l = 0; l <= BASIS_MAX_L; l++)
        ladder_release(&self->multipole[l]);
    if (self->thick)
        thick_basis_release(self->thick);
    memory_release(&self->thick);
}
