/* Writes a whole QOV file from the chunks that an inspection found usable, copying them as stored.
 */
#pragma once

#include "inspect.h"

#include <stdio.h>

/* @inspection is of @bytes. A failure to write shows only in ferror (@out). */
QokStatus rewrite_qov (const Inspection *inspection, GBytes *bytes, FILE *out, QokError *error);
