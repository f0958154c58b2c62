/* The chunk after a frame, with its field flags. With checksums one also follows audio and the
 * closing metadata, and holds two: one of the payload, which may be computed and verified on any
 * thread, and one of all else, which costs next to nothing and so is verified before a time or a
 * size is believed. */
#pragma once

#include "qov/container/chunk.h"

/* Chunks so far, modulo 2^16. They show a chunk that has vanished. */
typedef struct {
  uint16_t frames, audio;
} QovCounts;

typedef struct {
  uint8_t field_flags;
  QovCounts before;
  uint32_t checksum; /* of the payload */
} QovTrailer;

/* Writes the whole chunk that follows @chunk, and returns its size. @sync is that of a keyframe, or
 * NULL. */
size_t qov_trailer_write (const QovLayout *layout, const QovSync *sync,
    const QokQovChunkHeader *chunk, const QovTrailer *trailer, uint8_t *out);

/* Whether @bytes start with a trailer that fits @sync and @chunk. */
bool qov_trailer_read (const QovLayout *layout, const QovSync *sync, const QokQovChunkHeader *chunk,
    QokBytes bytes, QovTrailer *trailer);
