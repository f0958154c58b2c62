/* Writes a whole QOV file from the chunks that a survey found usable, copying them as stored. */
#pragma once

#include "survey.h"

#include <stdio.h>

/* @survey is of @bytes. A failure to write shows only in ferror (@out). */
QokStatus rewrite_qov (const Survey *survey, GBytes *bytes, FILE *out, QokError *error);
