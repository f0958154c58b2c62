/* What a stream's header says of its chunks. */
#pragma once

#include <quiteok/qov_pack.h>
#include <quiteok/qov_stream.h>

#define QOV_MAGIC_SIZE 4
#define QOV_BACKUP_MAGIC "QOVB"
#define QOV_CHECKSUM_SIZE 4
#define QOV_FULL_TRAILER_SIZE 13

/* Returns any status but QOK_OK to the caller. */
#define QOV_TRY(call) \
  do { \
    const QokStatus tried = (call); \
    if (tried != QOK_OK) \
      return tried; \
  } while (0)

typedef struct {
  int version;
  bool zstd, checksums;
  size_t header_size;
  size_t trailer_size;  /* of its payload; 0 where there are none */
  uint64_t frame_limit; /* on a payload */
} QovLayout;

typedef struct {
  QokQovChunkHeader chunk;
  uint32_t frame;
  uint64_t offset;
} QovSync;

QovLayout qov_layout (const QokQovStream *stream);

/* How a chunk with these @flags is packed, and the flags that say so. */
QokQovMethod qov_chunk_method (const QovLayout *layout, uint8_t flags);
uint8_t qov_method_flags (QokQovMethod method);

static inline bool
qov_is_frame (uint8_t type)
{
  return type >= QOK_QOV_CHUNK_KEYFRAME && type <= QOK_QOV_CHUNK_B_FRAME;
}
