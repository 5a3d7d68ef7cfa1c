/* The file driver through which HDF5 does all of its reading and writing for ascf.
 *
 * HDF5's own drivers lock files if the environment says so, report an error of the system just as
 * they report a damaged file, and cannot close a file after a failed write: the library then
 * crashes when the program ends. This driver differs in four ways.
 *
 * - It takes no locks, so a reader cannot stop a run.
 * - It keeps the first errno apart from HDF5's errors.
 * - It tells HDF5 that every write succeeded, and after a failure writes no more.
 * - When it updates a file, it changes the old bytes only after all new ones are on the disk. So a
 *   file that cannot grow stays as it was.
 *
 * Closing a file that was written syncs it. The files themselves are ordinary HDF5.
 */
#ifndef ASCF_FILES_HDF5_H5_DRIVER_H
#define ASCF_FILES_HDF5_H5_DRIVER_H

#include <hdf5.h>

/* Both results are negative on failure. A driver must outlive the files that use it. */
hid_t h5_driver_register(void);

/* `system_error` starts as 0, gets the first errno, and must outlive the file. */
herr_t h5_driver_choose(hid_t access_list, hid_t driver, int *system_error);

#endif
