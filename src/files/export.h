/* A spherical potential in the formats of galpy, gala and Agama. docs/analysis.md says how each is
 * loaded. */
#ifndef ASCF_FILES_EXPORT_H
#define ASCF_FILES_EXPORT_H

#include "analysis/conversion.h"
#include "analysis/cylinder_table.h"

void export_galpy(FILE *out, const unit_system *units, const hernquist_series *series,
                  const double *centre);
void export_gala(FILE *out, const unit_system *units, const hernquist_series *series,
                 const double *centre);
void export_agama(FILE *out, const unit_system *units, const multipole_table *table,
                  const double *centre);
void export_agama_disc(FILE *out, const unit_system *units, const cylinder_table *table,
                       const frame *about);

#endif
