/* Writes a whole file from the frames and packets that an inspection found usable, copied as
 * stored. A failure to write shows only in ferror (@out). */
#pragma once

#include "inspect/inspect.h"

#include <stdio.h>

/* A stream gets checksums if it had them, or with @add_checksums. */
QokStatus rewrite_qov (
    const Inspection *inspection, gboolean add_checksums, FILE *out, QokError *error);

void rewrite_qoa (const Inspection *inspection, FILE *out);
