/* Writing a recorded field as a coefficient file of its own: with the components that were opened,
 * at the times that were there then, and with zeros for the terms that are left out. */
#ifndef ASCF_REPLAY_SAVE_FIELD_H
#define ASCF_REPLAY_SAVE_FIELD_H

#include "replay/recorded_field.h"

ascf_status save_field(recorded_field *source, const char *path, ascf_error *error);

#endif
