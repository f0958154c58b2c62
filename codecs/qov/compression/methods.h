/* The compression methods, on bare bytes: the size in front is pack.c's and unpack.c's. */
#pragma once

#include <quiteok/qov_pack.h>
#include <zstd.h>

#define QOV_PACKED_SIZE_FIELD 4

/* A payload and the room for its packed form. */
typedef struct {
  const uint8_t *frame; /* its header, which tells what kind of opcodes these are */
  const uint8_t *in;
  size_t size;
  uint8_t *out;
  size_t capacity;
} QovPackJob;

/* These return the packed size, or 0 if that would pass the capacity. */
size_t qov_lz4_pack (const QovPackJob *job, bool high);
size_t qov_zstd_pack (ZSTD_CCtx *context, const QovPackJob *job, bool high);

/* These return whether @in gives exactly @size bytes. */
bool qov_lz4_unpack (const uint8_t *in, size_t in_size, uint8_t *out, size_t size);
bool qov_zstd_unpack (
    ZSTD_DCtx *context, const uint8_t *in, size_t in_size, uint8_t *out, size_t size);

/* Any bytes are a valid stream. */
void qov_range_unpack (const uint8_t *in, size_t in_size, uint8_t *out, size_t size);
