#include "numerics/band_matrix.h"

ascf_status band_matrix_create(band_matrix *self, int size, int width, ascf_error *error) {
    *self = (band_matrix){size, width};
    ALLOCATE(self->entries, (size_t)size * (size_t)(width + 1));
    return ASCF_OK;
}

void band_matrix_release(band_matrix *self) {
    memory_release(&self->entries);
}

bool band_matrix_factor(band_matrix *self) {
    for (int i = 0; i < self->size; i++) {
        double *row = band_matrix_row(self, i);
        const int first = MAX(0, i - self->width);
        for (int j = first; j <= i; j++) {
            const double *above = band_matrix_row(self, j);
            double rest = row[j];
            for (int k = first; k < j; k++)
                rest -= row[k] * above[k];
            if (j == i && !(rest > 0))
                return false;
            row[j] = j == i ? sqrt(rest) : rest / above[j];
        }
    }
    return true;
}

void band_matrix_solve_lower(const band_matrix *self, double *b) {
    for (int i = 0; i < self->size; i++) {
        const double *row = band_matrix_row(self, i);
        double rest = b[i];
        for (int k = MAX(0, i - self->width); k < i; k++)
            rest -= row[k] * b[k];
        b[i] = rest / row[i];
    }
}

void band_matrix_solve(const band_matrix *self, double *b) {
    band_matrix_solve_lower(self, b);
    for (int i = self->size - 1; i >= 0; i--) {
        const double *row = band_matrix_row(self, i), x = b[i] / row[i];
        b[i] = x;
        for (int k = MAX(0, i - self->width); k < i; k++)
            b[k] -= row[k] * x;
    }
}
