/* Numbers and names as people type them. */
#ifndef ASCF_BASE_WORDS_H
#define ASCF_BASE_WORDS_H

#include "base/base.h"

/* Reads a decimal number at the start of `text`, Fortran's 1.0D+00 included, and also nan and
 * inf. Returns where it ends, or NULL if there is none. */
const char *number_scan(const char *text, double *value);

/* True if all of `text`, blanks aside, is one finite number. */
bool number_parse(const char *text, double *value);

/* The shortest text that reads back as the same bits. */
typedef struct {
    char text[32];
} number_text;
number_text number_print(double value);

/* Removes blanks from both ends, in place. */
char *word_trim(char *text);
char *word_trim_end(char *text);

/* The position of `word` in a list such as "regular|stratified", ignoring case, or -1. */
int word_index(const char *list, const char *word);

/* Copies the next word of a list such as "halo, bulge", and gives the rest; or NULL after the last.
 */
const char *list_next(const char *list, char *word, size_t size);
/* Whether such a list has this name. */
bool name_is_listed(const char *list, const char *name);
void word_at(const char *list, int index, char word[NAME_SIZE]);

/* Finds the known name that a misspelt one was meant to be. Offer it every candidate; `hint` is
 * then "; did you mean 'lmax'?", or empty if none is close. */
typedef struct {
    const char *typed;
    int distance;
    char hint[160];
} suggestion;
suggestion suggestion_for(const char *typed);
void suggestion_offer(suggestion *best, const char *candidate);

#endif
