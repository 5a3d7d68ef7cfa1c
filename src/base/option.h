/* A named value in a struct, declared once. A table of these drives parsing, checking, printing
 * and the reference page, for a run's settings and for a model's parameters alike. */
#ifndef ASCF_BASE_OPTION_H
#define ASCF_BASE_OPTION_H

#include "base/units.h"

typedef enum {
    OPTION_NUMBER,   /* double; NAN while unset */
    OPTION_DURATION, /* double: seconds of wall time, as "90", "20 min", "2 h" or "1:30:00" */
    OPTION_VECTOR,   /* double[length] */
    OPTION_INTEGER,  /* int64_t; -1 while unset */
    OPTION_CHOICE,   /* int: the position in `choices`; -1 while unset */
    OPTION_FLAG,     /* bool */
    OPTION_TEXT,     /* char[PATH_SIZE] */
    OPTION_PATH      /* char[PATH_SIZE] */
} option_kind;

typedef enum { ANY_VALUE, POSITIVE, NOT_NEGATIVE, BOUNDED } option_range;

typedef struct {
    const char *key;
    option_kind kind;
    size_t offset;
    const char *fallback; /* The default, as a user would write it, or NULL. */
    const char *help;
    dimension unit;
    option_range range;
    double low, high;    /* For BOUNDED. */
    const char *choices; /* "regular|stratified"; for an integer, the word that leaves it unset. */
    int length;          /* Of a vector, if it is not 3. */
    unsigned flags;      /* For the table's owner. */
} option;

#define OPTION_OF(owner, key, kind, member, fallback, ...)                                         \
    { key, OPTION_##kind, offsetof(owner, member), fallback, __VA_ARGS__ }
#define RANGE(from, to) .range = BOUNDED, .low = (from), .high = (to)

/* Gives every option of a table its default, or marks it unset. */
ascf_status options_reset(const option *table, int count, void *object, ascf_error *error);

ascf_status option_parse(const option *entry, const char *text, const unit_system *units,
                         void *object, ascf_error *error);
bool option_is_set(const option *entry, const void *object);

/* Text that option_parse reads back as the same bits. A vector's values have commas between. */
void option_print(const option *entry, const void *object, char text[PATH_SIZE]);

#endif
