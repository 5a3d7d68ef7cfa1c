/* Settings with some keys changed, as YAML again. Only the keys that were given are written, in
 * their own words, so what was left to be chosen still is. Comments are lost. */
#ifndef ASCF_FILES_SETTINGS_REWRITE_H
#define ASCF_FILES_SETTINGS_REWRITE_H

#include "files/settings/settings.h"

/* `text` is that of the file `source`, and the result is for the file `destination`. If those are
 * in different directories, the paths of input files become absolute. The caller frees it. */
ascf_status settings_rewrite(const char *source, const char *text, const char *const *overrides,
                             int override_count, const char *destination, char **result,
                             ascf_error *error);

#endif
