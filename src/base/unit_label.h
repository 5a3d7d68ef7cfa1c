/* Units as other people's files label them: "km s-1", "1e10 Msun/h", "solMass / kpc3", "ckpc". */
#ifndef ASCF_BASE_UNIT_LABEL_H
#define ASCF_BASE_UNIT_LABEL_H

#include "base/units.h"

/* A physical value in cgs is the stored one times cgs a^a_power h^h_power, where a is the scale
 * factor and h the Hubble parameter. A `cgs` of 0 means that the file does not say. */
typedef struct {
    double cgs, a_power, h_power;
} stored_unit;

/* False if the label is not a unit of this kind. */
bool unit_label_read(const char *label, dimension kind, stored_unit *unit);

/* Whether a label only says that there is no physical unit: "code units", "-", or a column's
 * number. */
bool unit_label_is_blank(const char *label);

#endif
