/* Writes a whole QOA file from the frames that an inspection found, copied as stored. */
#pragma once

#include "inspect.h"

#include <stdio.h>

/* A failure to write shows only in ferror (@out). */
void rewrite_qoa (const Inspection *inspection, FILE *out);
