/* What other codes put in HDF5 files and ascf's own formats do not: texts of any length, and
 * datasets of records. As in files/hdf5/h5.h, the file remembers the first failure. */
#ifndef ASCF_FILES_HDF5_HDF5_EXTRAS_H
#define ASCF_FILES_HDF5_HDF5_EXTRAS_H

#include "files/hdf5/h5.h"

/* False if there is no such attribute, or it is not one text. */
bool hdf5_text_attribute(h5_file *file, const char *object, const char *name, char *text,
                         size_t size);

/* As h5_number_or, for a parameter that may also be stored as text. */
double hdf5_number(h5_file *file, const char *object, const char *name, double otherwise);

/* How many numbers a member of a dataset's records holds, or 0 if there is no such member. */
int hdf5_member_width(h5_file *file, const char *dataset, const char *member);

/* Reads one member of some records, as `width` doubles or as one uint64 each. */
void hdf5_member_rows(h5_file *file, const char *dataset, const char *member, h5_type type,
                      int64_t first, int64_t count, int width, void *values);

/* The same for a member of one record that is a text. */
void hdf5_member_text(h5_file *file, const char *dataset, const char *member, int64_t record,
                      char text[NAME_SIZE]);

/* A dataset that is one number. */
double hdf5_scalar(h5_file *file, const char *dataset);

/* A whole matrix of complex numbers as h5py and HighFive store them. Each real part is followed by
 * its imaginary part. */
void hdf5_complex_matrix(h5_file *file, const char *dataset, int64_t rows, int64_t columns,
                         double *values);

/* Whether it is a coefficient file of ascf's. */
bool hdf5_holds_coefficients(h5_file *file);

#endif
