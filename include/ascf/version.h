/* The version of ascf. The build reads it from here. */
#ifndef ASCF_VERSION_H
#define ASCF_VERSION_H

#define ASCF_VERSION "0.1.0"

#endif
