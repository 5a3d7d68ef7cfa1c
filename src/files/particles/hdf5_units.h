/* The units, G and cosmology that a snapshot in Gadget's HDF5 layout states. */
#ifndef ASCF_FILES_PARTICLES_HDF5_UNITS_H
#define ASCF_FILES_PARTICLES_HDF5_UNITS_H

#include "files/hdf5/h5.h"
#include "files/particles/format.h"

/* From the header and the groups of parameters. The time and the box must be set already. */
void hdf5_read_units(h5_file *file, const logger *log, piece_header *header);

/* From a dataset's own attributes. `unit` starts as the header's. False if there are none. */
bool hdf5_dataset_unit(h5_file *file, const char *dataset, dimension kind, const logger *log,
                       stored_unit *unit, bool *is_label);

#endif
