/* The start of a stream: its header, its metadata and, with checksums, a backup chunk. That holds
 * their checksum and a copy of all but the tags, since every picture depends on them. */
#pragma once

#include "qov/container/metadata.h"

#include <quiteok/qov_reader.h>

#define QOV_BACKUP_BOUND (20 + QOK_QOV_MAX_HEADER_SIZE + QOV_METADATA_BOUND)
#define QOV_START_BOUND \
  (QOK_QOV_MAX_HEADER_SIZE + 2 * QOK_QOV_MAX_CHUNK_HEADER_SIZE + QOV_METADATA_BOUND + \
      QOV_TAG_RECORDS_BOUND + QOV_BACKUP_BOUND)

typedef struct {
  QokQovStream stream;
  uint64_t next;      /* where to go on: after the header, or after damage */
  const char *damage; /* static, or NULL */
} QovStart;

/* Returns the size, at most QOV_START_BOUND. */
size_t qov_start_write (const QokQovStream *stream, const QokQovTags *tags, uint8_t *out);

/* Reads the start at @offset. Fails as qok_qov_stream_read_header() does, but where the input ends
 * in the header, it sets @cut and gives QOK_ERROR_DAMAGED. @tags, unless NULL, are replaced on
 * success. */
QokStatus qov_start_read (const QokQovInput *input, uint64_t keep, uint64_t offset,
    uint64_t max_pixels, QovStart *start, QokQovTags *tags, bool *cut, QokError *error);

/* Whether they differ only in what a writer fills in at the end. */
bool qov_streams_are_alike (const QokQovStream *a, const QokQovStream *b);
