#ifndef ANY_CORE_H
#define ANY_CORE_H

#include "api/sparsifier.h"

#define VERTICES 256u

extern cw_sparsifier core;

/* Gives any values to the fields that the server reads for itself. */
void any_core_state(void);

#endif
