/* The whole public interface of libascf. docs/library.md introduces it.
 *
 * A call that can fail returns an ascf_status, and then writes one message to `error`. The library
 * turns off GSL's error handler and HDF5's printing of errors, since it checks their results.
 */
#ifndef ASCF_ASCF_H
#define ASCF_ASCF_H

#include "ascf/basis.h"
#include "ascf/expansion.h"
#include "ascf/field.h"
#include "ascf/run.h"
#include "ascf/version.h"

#endif
