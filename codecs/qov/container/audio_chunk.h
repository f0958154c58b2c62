/* Reading audio chunks. One whose flags count its frames has only a sample count before each; one
 * whose flags count none holds standard QOA frames. */
#pragma once

#include "qov/container/parser.h"

/* Checks a chunk, and gives its size as standard frames and its samples per channel. A packed one
 * is left unpacked in @scratch. */
QokStatus qov_audio_measure (const QokQovInfo *info, uint8_t flags, QokBytes payload,
    QovScratch *scratch, size_t *size, uint64_t *samples, QokError *error);

/* Writes the chunk that was last measured as @size bytes of standard frames. */
QokStatus qov_audio_convert (const QokQovInfo *info, uint8_t flags, QokBytes payload,
    const QovScratch *scratch, uint8_t *out, size_t size, QokError *error);
