/* The one external definition of each of the headers' inline functions. */
#define CW_INLINE extern inline

#include "api/sparsifier.h"
#include "support/bytes.h"
