/* The compression methods, on bare bytes: the size in front is pack.c's and unpack.c's. */
#pragma once

#include <quiteok/qov_pack.h>
#include <zstd.h>

#define QOV_PACKED_SIZE_FIELD 4

/* A payload and the room for its packed form. */
typedef struct {
  const uint8_t *in;
  size_t size;
  uint8_t *out;
  size_t capacity;
} QovPackJob;

#define QOV_LZ4_HIGH 0 /* in place of an acceleration */

typedef enum {
  QOV_ZSTD_HUFFMAN, /* hardly looks for matches */
  QOV_ZSTD_MATCHES, /* and no Huffman code, which would cost the decoder as much as it saves */
  QOV_ZSTD_BOTH,
  QOV_ZSTD_HIGH_LONG_MATCHES, /* leaves short ones to the Huffman code, which is cheaper in noise */
  QOV_ZSTD_HIGH,
} QovZstdMode;

/* These return the packed size, or 0 if that would pass the capacity. */
size_t qov_lz4_pack (const QovPackJob *job, int acceleration);
size_t qov_zstd_pack (ZSTD_CCtx *context, const QovPackJob *job, QovZstdMode mode);

/* These return whether @in gives exactly @size bytes. */
bool qov_lz4_unpack (const uint8_t *in, size_t in_size, uint8_t *out, size_t size);
bool qov_zstd_unpack (
    ZSTD_DCtx *context, const uint8_t *in, size_t in_size, uint8_t *out, size_t size);

/* Any bytes are a valid stream. */
void qov_range_unpack (const uint8_t *in, size_t in_size, uint8_t *out, size_t size);
