/* What a field reads of a particle, and what it gives back. Each fills half a cache line. */
#ifndef ASCF_FIELD_POINT_H
#define ASCF_FIELD_POINT_H

typedef struct {
    double position[3], mass;
} point_mass;

typedef struct {
    double acceleration[3], potential;
} pull;

#endif
