/* What decoding in bands needs of RGB opcodes: walking over them, and a color cache that comes out
 * as if the bands had run in order. */
#pragma once

#include "qov/decode/decode.h"

/* See QovSyntax. These hold for the opcodes of any encoder. */
const uint8_t *qov_rgb_resync (const uint8_t *p, const uint8_t *end);
QovCountFunc QOK_KERNELS (qov_count_rgb);
QovMeasureFunc qov_measure_rgb;

/* What a band without INDEX writes to the cache. */
typedef struct {
  uint64_t written; /* a bit for each slot */
  uint32_t colors[QOV_CACHE_SIZE];
} QovCacheWrites;

/* Runs @decode on a cache of its own. */
bool qov_decode_rgb_band (
    QovDecodeFunc *decode, QovOpsIn *in, const QovCanvas *canvas, QovCacheWrites *writes);

/* Applies the @writes of @count bands to @colors, and clears them. */
void qov_merge_cache_writes (uint32_t *colors, QovCacheWrites *writes, size_t count);
