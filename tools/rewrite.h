/* Writes a whole QOV file from the packets that an inspection found usable, copied as stored. */
#pragma once

#include "inspect.h"

#include <stdio.h>

/* A stream gets checksums if it had them, or with @add_checksums. A failure to write shows only in
 * ferror (@out). */
QokStatus rewrite_qov (
    const Inspection *inspection, gboolean add_checksums, FILE *out, QokError *error);
